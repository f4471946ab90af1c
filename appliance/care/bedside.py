"""Bedside alarms. Pure: the caller brings the readings and the monotonic time."""

from dataclasses import dataclass, replace

from appliance.events import Alarm, AlarmEvent
from appliance.readings import Reading, Status
from appliance.settings.care import Alarms

_URGENCY = ("high", "medium", "low")

PULSE_HIGH = Alarm("pulse_high", "high", "Pulse high")
PULSE_LOW = Alarm("pulse_low", "high", "Pulse low")
BREATHING_HIGH = Alarm("breathing_high", "medium", "Breathing high")
BREATHING_LOW = Alarm("breathing_low", "high", "Breathing low")
NO_READING = Alarm("no_reading", "medium", "No reading")


@dataclass(frozen=True)
class _Limit:
    alarm: Alarm
    bpm: int
    direction: int  # 1 for an upper limit, -1 for a lower one
    hysteresis_bpm: int
    rate_bpm: float | None  # of the reading in hand


def _limits(settings: Alarms, reading: Reading) -> list[_Limit]:
    pulse = settings.pulse_hysteresis_bpm, reading.trusted_pulse_bpm
    breathing = settings.breathing_hysteresis_bpm, reading.breathing_bpm
    return [
        _Limit(PULSE_HIGH, settings.pulse_high_bpm, 1, *pulse),
        _Limit(PULSE_LOW, settings.pulse_low_bpm, -1, *pulse),
        _Limit(BREATHING_HIGH, settings.breathing_high_bpm, 1, *breathing),
        _Limit(BREATHING_LOW, settings.breathing_low_bpm, -1, *breathing),
    ]


@dataclass(frozen=True)
class _Evidence:
    """An unbroken run of readings that speak for starting or ending one alarm."""

    seconds: int
    last_s: float
    subject: int | None


class Bedside:
    """Watches one bed. Each method returns the starts, silences and ends that it caused."""

    def __init__(self, settings: Alarms, now_s: float, *, armed: bool = False) -> None:
        self.settings = settings
        self.armed = armed  # someone has been measured, so having no reading is now a fault
        self.standby = False
        self._subject: int | None = None  # who is in view
        self._leaving: int | None = None  # who was in view when standby began
        self._measured_s = now_s
        self._standing: dict[str, Alarm] = {}
        self._silent_until_s: dict[str, float] = {}
        self._evidence: dict[str, _Evidence] = {}

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Those that stand, most urgent first."""
        return tuple(sorted(self._standing.values(), key=lambda alarm: _URGENCY.index(alarm.priority)))

    def see(self, reading: Reading, now_s: float) -> list[AlarmEvent]:
        """Take one second's reading."""
        self._subject = reading.subject
        measured = reading.trusted_pulse_bpm is not None
        # A standby that nobody lifts must not leave the next patient unwatched.
        if self.standby and not (measured and reading.subject != self._leaving):
            return []
        self.standby = False
        if measured:
            self.armed, self._measured_s = True, now_s
        for kind, until_s in list(self._silent_until_s.items()):
            if now_s >= until_s:
                del self._silent_until_s[kind]
                self._standing[kind] = replace(self._standing[kind], silenced=False)
        events = [self._watch_limit(limit, now_s) for limit in _limits(self.settings, reading)]
        events.append(self._watch_signal(reading, now_s))
        return [event for event in events if event]

    def silence(self, now_s: float) -> list[AlarmEvent]:
        """Silence the alarms that sound now. One that starts later sounds."""
        events = []
        for alarm in self.alarms:
            if not alarm.silenced:
                self._silent_until_s[alarm.kind] = now_s + self.settings.silence_s
                self._standing[alarm.kind] = replace(alarm, silenced=True)
                events.append(AlarmEvent("silence", self._standing[alarm.kind]))
        return events

    def stand_by(self, why: str = "Ended by standby") -> list[AlarmEvent]:
        """End every alarm, and raise none until `resume` or until a new person is measured."""
        self.standby, self.armed, self._leaving = True, False, self._subject
        self._evidence.clear()
        return [self._end(alarm, why) for alarm in self.alarms]

    def resume(self, now_s: float) -> None:
        """Leave standby. Whoever does so says that the bed is in use, so a reading is expected."""
        if self.standby:
            self.standby, self.armed, self._measured_s = False, True, now_s

    def _watch_limit(self, limit: _Limit, now_s: float) -> AlarmEvent | None:
        kind = limit.alarm.kind
        standing = kind in self._standing
        if limit.rate_bpm is None:
            # No number is no news: it neither ends an alarm nor undoes the evidence for one.
            if standing:
                self._describe(kind, "Signal lost")
            return None
        excess_bpm = limit.direction * (limit.rate_bpm - limit.bpm)
        detail = f"{limit.rate_bpm:g}, limit {limit.bpm}"
        if standing:
            self._describe(kind, detail)
        if not (excess_bpm <= -limit.hysteresis_bpm if standing else excess_bpm > 0):
            self._evidence.pop(kind, None)
            return None
        if self._add_evidence(kind, now_s) <= self.settings.delay_s:
            return None
        del self._evidence[kind]
        return self._end(limit.alarm, detail) if standing else self._start(limit.alarm, detail)

    def _add_evidence(self, kind: str, now_s: float) -> int:
        past = self._evidence.get(kind)
        seconds = 1
        if past and past.subject == self._subject and now_s - past.last_s <= self.settings.no_reading_s + 1:
            seconds += past.seconds
        self._evidence[kind] = _Evidence(seconds, now_s, self._subject)
        return seconds

    def _watch_signal(self, reading: Reading, now_s: float) -> AlarmEvent | None:
        standing = NO_READING.kind in self._standing
        if reading.trusted_pulse_bpm is not None:
            return self._end(NO_READING, "Measuring again") if standing else None
        why = "Pulse unverified" if reading.status is Status.MEASURING else reading.status.words
        if standing:
            self._describe(NO_READING.kind, why)
        elif self.armed and now_s - self._measured_s >= self.settings.no_reading_s:
            return self._start(NO_READING, why)
        return None

    def _describe(self, kind: str, detail: str) -> None:
        self._standing[kind] = replace(self._standing[kind], detail=detail)

    def _start(self, alarm: Alarm, detail: str) -> AlarmEvent:
        self._standing[alarm.kind] = replace(alarm, detail=detail)
        return AlarmEvent("start", self._standing[alarm.kind])

    def _end(self, alarm: Alarm, detail: str) -> AlarmEvent:
        del self._standing[alarm.kind]
        self._silent_until_s.pop(alarm.kind, None)
        return AlarmEvent("end", replace(alarm, detail=detail))
