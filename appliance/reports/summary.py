"""Readings in a few lines for a person."""

from collections import Counter
from statistics import median

from appliance.readings import Reading, Status, whole_rate

_ENOUGH_S = 10  # the first pulse takes about 8 s
_STEADY = 1.2  # the highest rate over the lowest


def in_words(reading: Reading) -> str:
    if reading.pulse_bpm is None:
        return reading.status.words
    return f"{whole_rate(reading.pulse_bpm)} bpm" + ("" if reading.verified else " (unverified)")


class Summary:
    """Counts each distinct rate, of which there are few, so it does not grow with the recording."""

    def __init__(self) -> None:
        self.seconds = 0
        self._verified: Counter[float] = Counter()
        self._unverified: Counter[float] = Counter()
        self._breathing: Counter[float] = Counter()
        self._sdnn: Counter[float] = Counter()
        self._irregular: Counter[bool] = Counter()
        self._withheld: Counter[tuple[Status, str]] = Counter()

    def add(self, reading: Reading) -> None:
        self.seconds += 1
        if reading.pulse_bpm is None:
            self._withheld[reading.status, reading.remedy] += 1
        else:
            (self._verified if reading.verified else self._unverified)[reading.pulse_bpm] += 1
        if reading.breathing_bpm is not None:
            self._breathing[reading.breathing_bpm] += 1
        if reading.sdnn_ms is not None:
            self._sdnn[round(reading.sdnn_ms, 1)] += 1
        if reading.irregular is not None:
            self._irregular[reading.irregular] += 1

    def lines(self) -> list[str]:
        rows = [("Pulse", self._rates(self._verified, "bpm"))]
        if self._unverified:
            rows.append(("Unverified", f"{self._rates(self._unverified, 'bpm')}. Do not rely on it."))
        rows.append(("Breathing", self._rates(self._breathing, "a minute")))
        if self._irregular:
            words = {True: "irregular pulse", False: "regular"}
            rows.append(
                ("Rhythm", ", ".join(f"{words[k]} for {s} s" for k, s in self._irregular.most_common()))
            )
        if self._sdnn:
            rows.append(("SDNN", self._rates(self._sdnn, "ms")))
        for place, ((status, remedy), seconds) in enumerate(self._withheld.most_common()):
            advice = "" if status is Status.ACQUIRING else f" ({remedy.lower()})"
            rows.append(("" if place else "No pulse", f"{seconds} s {status.words.lower()}{advice}"))
        lines = [f"  {label:<11}{text}" for label, text in rows]
        if self.seconds < _ENOUGH_S and not self._verified:
            lines.append(f"This is too short to measure. Record at least {_ENOUGH_S} s.")
        return lines

    def _rates(self, rates: Counter[float], unit: str) -> str:
        if not rates:
            return "--"
        # The range leads. The median of a rate that stepped is one that the person may never have had.
        low, high = f"{min(rates):.1f}", f"{max(rates):.1f}"
        span = low if low == high else f"{low} to {high}"
        steady = low != high and max(rates) <= _STEADY * min(rates)
        middle = f" (median {median(rates.elements()):.1f})" if steady else ""
        return f"{span} {unit}{middle}, shown for {rates.total()} of {self.seconds} s"
