"""The kiosk's flow: invite, guide, measure, give one result. Pure: the caller brings readings and time."""

from collections import Counter
from dataclasses import replace
from statistics import median

from appliance.events import KioskResult, KioskView
from appliance.readings import Reading, Status, whole_rate
from appliance.settings import care

DEADLINE_S = 38  # the promise is 40 s, and a face can take two to be found and reported
SURE_READINGS = 3  # in a row: a rate that is still settling has moved on by then
SURE_SPREAD_BPM = 5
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
        self._pulses_bpm: list[float] = []
        self._statuses: Counter[Status] = Counter()

    def see(self, reading: Reading, now_s: float, limits: care.Kiosk) -> KioskView:
        """Take a reading of a visit that has not ended."""
        self._statuses[reading.status] += 1
        pulse_bpm = reading.trusted_pulse_bpm
        self._pulses_bpm = [] if pulse_bpm is None else [*self._pulses_bpm, pulse_bpm][-SURE_READINGS:]
        pulses = self._pulses_bpm
        if len(pulses) == SURE_READINGS and max(pulses) - min(pulses) <= SURE_SPREAD_BPM:
            return _measured(median(pulses), reading.breathing_bpm, limits)
        if now_s - self.started_s >= DEADLINE_S:
            return _not_measured(self._obstacle())
        return self._guidance(reading)

    def _guidance(self, reading: Reading) -> KioskView:
        status = reading.status
        good_s = self._statuses[Status.ACQUIRING] + self._statuses[Status.MEASURING]
        progress = round(1 - 0.25 ** (good_s / USUAL_S), 2)  # never stalls, and never claims to be done
        if status in (Status.ACQUIRING, Status.MEASURING):
            return KioskView("measuring", "Measuring", Status.ACQUIRING.remedy, progress)
        return KioskView("guiding", status.words, reading.remedy, progress)

    def _obstacle(self) -> Status:
        faults = (s for s, _ in self._statuses.most_common() if s not in (Status.ACQUIRING, Status.MEASURING))
        return next(faults, Status.WEAK_SIGNAL)


def _measured(pulse_bpm: float, breathing_bpm: float | None, limits: care.Kiosk) -> KioskView:
    # Judged as shown, in whole beats, so that 100 is never called outside a range that ends at 100.
    whole_bpm, low, high = whole_rate(pulse_bpm), limits.pulse_low_bpm, limits.pulse_high_bpm
    within = low <= whole_bpm <= high
    words = "Within range" if within else "Outside range"
    result = KioskResult("within_range" if within else "outside_range", float(whole_bpm), breathing_bpm)
    qr_text = f"Pulse {whole_bpm} bpm, {words.lower()} {low}-{high}"
    return KioskView("result", words, f"Range {low}-{high}", 1.0, result, qr_text)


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
