"""The kiosk's flow: invite, guide, measure, give one result. Pure: the caller brings readings and time."""

from collections import Counter, deque
from dataclasses import replace
from statistics import median

from appliance.events import KioskResult, KioskView
from appliance.readings import Reading, Status, whole_rate
from appliance.settings import care
from appliance.vital_signs import IRREGULAR

DEADLINE_S = 38  # the promise is 40 s, and a face can take two to be found and reported
LONGER_S, LONGER_DEADLINE_S = 30, 43  # the rhythm rests on about 30 s of beats, and the promise is 45
SURE_READINGS = 3  # in a row: a rate that is still settling has moved on by then
SURE_SPREAD_BPM = 5
RECENT_S = 10  # the rate of an irregular pulse never settles, so it is the median of this many readings
UNEVEN_SPREAD = 0.25  # of that median; readings further apart are not one pulse
USUAL_S = 10  # how long a visit takes in good light, which paces the progress bar
RETURN_S = 3  # a face that is back this soon is probably the same one, lost by moving
RESTLESS_VISITS = 3  # two in a row can be two people

_INVITATION = KioskView("inviting", "Check your pulse", Status.NO_FACE.remedy)
_RESTLESS = KioskView("guiding", "Cannot measure", "Too much motion")


class Visit:
    """One person's time at the kiosk. The next person gets a new one, and so inherits nothing."""

    def __init__(self, subject: int, now_s: float) -> None:
        self.subject = subject
        self.started_s = now_s
        self._pulses_bpm: deque[float | None] = deque(maxlen=RECENT_S)
        self._statuses: Counter[Status] = Counter()
        self._pulse_bpm: float | None = None  # the latest that was sure
        self._breathing_bpm: float | None = None
        self._irregular: bool | None = None

    def see(self, reading: Reading, now_s: float, settings: care.Kiosk) -> KioskView:
        """Take a reading of a visit that has not ended."""
        self._statuses[reading.status] += 1
        self._pulses_bpm.append(reading.trusted_pulse_bpm)
        if reading.trusted_pulse_bpm is not None:
            self._irregular = reading.irregular
        self._breathing_bpm = reading.breathing_bpm or self._breathing_bpm
        longer, taken_s = settings.longer_look, now_s - self.started_s
        out_of_time = taken_s >= (LONGER_DEADLINE_S if longer else DEADLINE_S)
        sure_bpm = self._steady_bpm() or (self._uneven_bpm() if self._irregular or out_of_time else None)
        self._pulse_bpm = sure_bpm or self._pulse_bpm
        whole = taken_s >= LONGER_S and self._irregular is not None and self._breathing_bpm is not None
        if self._pulse_bpm and (out_of_time or whole or not longer):
            return _measured(self._pulse_bpm, self._breathing_bpm, self._irregular, settings)
        return _not_measured(self._obstacle()) if out_of_time else self._guidance(reading, longer)

    def _steady_bpm(self) -> float | None:
        pulses = [bpm for bpm in list(self._pulses_bpm)[-SURE_READINGS:] if bpm is not None]
        steady = len(pulses) == SURE_READINGS and max(pulses) - min(pulses) <= SURE_SPREAD_BPM
        return median(pulses) if steady else None

    def _uneven_bpm(self) -> float | None:
        pulses = [bpm for bpm in self._pulses_bpm if bpm is not None]
        enough = len(pulses) >= RECENT_S / 2 and max(pulses) - min(pulses) <= UNEVEN_SPREAD * median(pulses)
        return median(pulses) if enough else None

    def _guidance(self, reading: Reading, longer: bool) -> KioskView:
        status = reading.status
        good_s = self._statuses[Status.ACQUIRING] + self._statuses[Status.MEASURING]
        # It never stalls, and never claims to be done.
        share = good_s / (LONGER_DEADLINE_S + 1) if longer else 1 - 0.25 ** (good_s / USUAL_S)
        progress = min(round(share, 2), 0.99)
        if status in (Status.ACQUIRING, Status.MEASURING):
            return KioskView("measuring", "Measuring", Status.ACQUIRING.remedy, progress)
        return KioskView("guiding", status.words, reading.remedy, progress)

    def _obstacle(self) -> Status:
        faults = (s for s, _ in self._statuses.most_common() if s not in (Status.ACQUIRING, Status.MEASURING))
        return next(faults, Status.WEAK_SIGNAL)


def _measured(
    pulse_bpm: float, breathing_bpm: float | None, irregular: bool | None, limits: care.Kiosk
) -> KioskView:
    # Judged as shown, in whole beats, so that 100 is never called outside a range that ends at 100.
    whole_bpm, low, high = whole_rate(pulse_bpm), limits.pulse_low_bpm, limits.pulse_high_bpm
    within = low <= whole_bpm <= high
    words = "Within range" if within else "Outside range"
    result = KioskResult(
        "within_range" if within else "outside_range", float(whole_bpm), breathing_bpm, irregular=irregular
    )
    # The smallest screen's code has room for one finding.
    finding = IRREGULAR.if_true.lower() if irregular else f"{words.lower()} {low}-{high}"
    return KioskView("result", words, f"Range {low}-{high}", 1.0, result, f"Pulse {whole_bpm} bpm, {finding}")


def _not_measured(obstacle: Status) -> KioskView:
    result = KioskResult("not_measured", reason=obstacle.value)
    return KioskView("result", "Not measured", obstacle.words, 1.0, result)


def _next_step(result: KioskResult, settings: care.Kiosk) -> str:
    if result.outcome == "not_measured":
        return settings.next_step_not_measured
    usual = result.outcome == "within_range" and not result.irregular
    return settings.next_step_within if usual else settings.next_step_outside


class _Tries:
    """Unfinished visits that follow one another closely, as when a face is lost and found over and over.

    They may be several people's, so they give no result and take no time from a visit that is going well.
    """

    def __init__(self, now_s: float) -> None:
        self.last_s = self._first_s = now_s
        self.count = 0

    def in_vain(self, now_s: float) -> bool:
        return self.count >= RESTLESS_VISITS and now_s - self._first_s >= DEADLINE_S


class Kiosk:
    """Leads one person after another through a visit. `view` is what to show."""

    def __init__(self, settings: care.Kiosk) -> None:
        self.settings = settings
        self.view = _INVITATION
        self._visit: Visit | None = None
        self._tries: _Tries | None = None

    def see(self, reading: Reading, now_s: float) -> list[KioskResult]:
        """Take one second's reading, and return the visit's result if this is the second that gave it."""
        status = reading.status
        if reading.subject is None or status in (Status.NO_FACE, Status.NO_CAMERA):
            self._visit = None
            waiting = status in (Status.NO_FACE, Status.ACQUIRING)
            self.view = _INVITATION if waiting else KioskView("guiding", status.words, status.remedy)
            return []
        if self._visit is None or self._visit.subject != reading.subject:
            self._visit = Visit(reading.subject, now_s)
            if self._tries is None or now_s - self._tries.last_s > RETURN_S + 1:
                self._tries = _Tries(now_s)
            self._tries.count += 1
        if self._tries is None:  # the visit has ended
            return []
        self._tries.last_s = now_s
        self.view = self._visit.see(reading, now_s, self.settings)
        if self.view.result:
            result, self._tries = self.view.result, None
            self.view = replace(self.view, next_step=_next_step(result, self.settings))
            return [result]
        unsettled = reading.trusted_pulse_bpm is None and now_s - self._visit.started_s < USUAL_S
        if unsettled and self._tries.in_vain(now_s):
            self.view = _RESTLESS
        return []
