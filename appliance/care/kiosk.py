"""The kiosk's flow: invite, guide, measure, give one result. Pure: the caller brings readings and time."""

from collections import Counter
from statistics import median

from appliance.events import KioskResult, KioskView
from appliance.readings import Reading, Status
from appliance.settings import care

DEADLINE_S = 38  # the promise is 40 s, and a face can take two to be found and reported
SURE_READINGS = 3  # in a row: a rate that is still settling has moved on by then
SURE_SPREAD_BPM = 5
USUAL_S = 10  # how long a visit takes in good light, which paces the progress bar

_INVITATION = KioskView("inviting", "Check your pulse", Status.NO_FACE.remedy)


class Visit:
    """One person's time at the kiosk. The next person gets a new one, and so inherits nothing."""

    def __init__(self, subject: int, now_s: float) -> None:
        self.subject = subject
        self.ending: KioskView | None = None
        self._started_s = now_s
        self._pulses_bpm: list[float] = []
        self._statuses: Counter[Status] = Counter()

    def see(self, reading: Reading, now_s: float, limits: care.Kiosk) -> KioskView:
        """Take a reading of a visit that has not ended."""
        self._statuses[reading.status] += 1
        pulse_bpm = reading.trusted_pulse_bpm
        self._pulses_bpm = [] if pulse_bpm is None else [*self._pulses_bpm, pulse_bpm][-SURE_READINGS:]
        pulses = self._pulses_bpm
        if len(pulses) == SURE_READINGS and max(pulses) - min(pulses) <= SURE_SPREAD_BPM:
            self.ending = _measured(median(pulses), reading.breathing_bpm, limits)
        elif now_s - self._started_s >= DEADLINE_S:
            self.ending = _not_measured(self._obstacle())
        return self.ending or self._guidance(reading.status)

    def _guidance(self, status: Status) -> KioskView:
        good_s = self._statuses[Status.ACQUIRING] + self._statuses[Status.MEASURING]
        progress = round(1 - 0.25 ** (good_s / USUAL_S), 2)  # never stalls, and never claims to be done
        if status in (Status.ACQUIRING, Status.MEASURING):
            return KioskView("measuring", "Measuring", Status.ACQUIRING.remedy, progress)
        return KioskView("guiding", status.words, status.remedy, progress)

    def _obstacle(self) -> Status:
        faults = (s for s, _ in self._statuses.most_common() if s not in (Status.ACQUIRING, Status.MEASURING))
        return next(faults, Status.WEAK_SIGNAL)


def _measured(pulse_bpm: float, breathing_bpm: float | None, limits: care.Kiosk) -> KioskView:
    # Judged as shown, in whole beats, so that 100 is never called outside a range that ends at 100.
    whole_bpm, low, high = round(pulse_bpm), limits.pulse_low_bpm, limits.pulse_high_bpm
    within = low <= whole_bpm <= high
    words = "Within range" if within else "Outside range"
    result = KioskResult("within_range" if within else "outside_range", float(whole_bpm), breathing_bpm)
    qr_text = f"Pulse {whole_bpm} bpm, {words.lower()} {low}-{high}"
    return KioskView("result", words, f"Range {low}-{high}", 1.0, result, qr_text)


def _not_measured(obstacle: Status) -> KioskView:
    result = KioskResult("not_measured", reason=obstacle.value)
    return KioskView("result", "Not measured", obstacle.words, 1.0, result)


class Kiosk:
    """Leads one person after another through a visit. `view` is what to show."""

    def __init__(self, settings: care.Kiosk) -> None:
        self.settings = settings
        self.view = _INVITATION
        self._visit: Visit | None = None

    def see(self, reading: Reading, now_s: float) -> list[KioskResult]:
        """Take one second's reading, and return the visit's result if this is the second that gave it."""
        status = reading.status
        if reading.subject is None or status is Status.NO_CAMERA:
            self._visit = None
            waiting = status in (Status.NO_FACE, Status.ACQUIRING)
            self.view = _INVITATION if waiting else KioskView("guiding", status.words, status.remedy)
            return []
        if self._visit is None or self._visit.subject != reading.subject:
            self._visit = Visit(reading.subject, now_s)
        if self._visit.ending:
            # A face that is only covered, as by a phone on the QR code, gets its own result back.
            self.view = _INVITATION if status is Status.NO_FACE else self._visit.ending
            return []
        self.view = self._visit.see(reading, now_s, self.settings)
        return [self.view.result] if self.view.result else []
