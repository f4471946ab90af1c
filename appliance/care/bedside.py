"""The watch over one bed. Pure: the caller brings the readings and the monotonic time.

While the box is on watch, it either has a current sign of life or it is in alarm.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from math import inf
from typing import TypeAlias

from appliance.alarm_kinds import ALARM_KINDS, PRIORITIES, AlarmKind
from appliance.care.evidence import Evidence
from appliance.care.rules import (
    BreathingLost,
    NoReading,
    Second,
    Verdict,
    all_rules,
    has_sign_of_life,
    is_occupied,
)
from appliance.events import Alarm, AlarmEvent, WatchEvent
from appliance.readings import Reading
from appliance.settings.care import Alarms

ARRIVAL_S = 4  # in view for longer than this, they are neither passing by nor a false detection
LEAVING_S = 120  # for whoever is in the bed when standby begins

Event: TypeAlias = AlarmEvent | WatchEvent


@dataclass(frozen=True)
class Memory:
    """What a restart must not forget."""

    armed: bool = False
    breathing_measured: bool = False
    # An alarm about the person stood, or the run never saw a sign of life. The next run then sounds at once,
    # so that a box which keeps restarting is not silent for ever.
    in_doubt: bool = False


class Bedside:
    """Each method returns the events that it caused."""

    def __init__(self, settings: Alarms, now_s: float, memory: Memory | None = None) -> None:
        memory = memory or Memory()
        self.settings = settings
        self.armed = memory.armed  # somebody has been seen, so having no reading is now a fault
        self.standby = False
        self._standing: dict[str, Alarm] = {}
        self._silent_until_s: dict[str, float] = {}
        self._subject: int | None = None
        self._occupied = False
        self._vacant_s = 0
        self._leaver: int | None = None
        self._leaving_until_s = -inf
        self._begin(now_s, memory)

    def _begin(self, now_s: float, memory: Memory) -> None:
        """After a restart on watch, what went before is no current sign of life."""
        self._awaiting_life = memory.armed
        no_reading = NoReading(-inf if memory.armed else now_s, -inf if memory.in_doubt else now_s)
        self._breathing_lost = BreathingLost(now_s if memory.breathing_measured else None)
        self._rules = all_rules(no_reading, self._breathing_lost)
        self._arrival = Evidence()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Those that stand, most urgent first."""
        standing = [self._standing[key] for key in ALARM_KINDS if key in self._standing]
        return tuple(sorted(standing, key=lambda alarm: PRIORITIES.index(alarm.priority)))

    @property
    def memory(self) -> Memory:
        troubled = any(alarm.priority != "low" and not alarm.declared.part for alarm in self.alarms)
        return Memory(
            self.armed, self._breathing_lost.measured_s is not None, troubled or self._awaiting_life
        )

    def see(self, reading: Reading, now_s: float, failed: Set[str] = frozenset()) -> list[Event]:
        """Take one second's reading, and the parts that do not work."""
        events = self._look_for_a_person(reading, now_s)
        if self.standby:
            return events
        self._awaiting_life &= not has_sign_of_life(reading)
        for kind, until_s in list(self._silent_until_s.items()):
            if now_s >= until_s:
                del self._silent_until_s[kind]
                self._standing[kind] = replace(self._standing[kind], silenced=False)
        second = Second(reading, now_s, self.settings, self.armed, self._standing, failed)
        for rule in self._rules:
            events += self._follow(rule.kind, rule.judge(second))
        return events

    def configure(self, settings: Alarms) -> list[Event]:
        """Take the settings in force. The next `see` ends an alarm that they turn off."""
        old, self.settings = self.settings, settings
        return [
            WatchEvent("limit", "changed", f"alarms.{name}", f"From {_said(before)} to {_said(after)}")
            for (name, before), (_, after) in zip(old, settings, strict=True)
            if before != after
        ]

    def silence(self, now_s: float) -> list[Event]:
        """Silence the alarms that stand now. One that starts later, or rises in priority, sounds."""
        events: list[Event] = []
        for alarm in self.alarms:
            if not alarm.silenced:
                self._silent_until_s[alarm.kind] = now_s + self.settings.silence_s
                self._standing[alarm.kind] = replace(alarm, silenced=True)
                events.append(AlarmEvent("silence", self._standing[alarm.kind]))
        return events

    def stand_by(self, now_s: float) -> list[Event]:
        """End every alarm, and raise none until `resume` or until somebody is in the bed."""
        if self.standby:
            return []
        ends = self.end_all("Ended by standby")
        self.standby, self.armed = True, False
        self._leaver, self._leaving_until_s = self._subject, now_s + LEAVING_S if self._occupied else -inf
        self._begin(now_s, Memory())
        return [*ends, WatchEvent("standby", "start", "Standby")]

    def resume(self, now_s: float, why: str = "Ended by hand") -> list[Event]:
        """Leave standby. Whoever does so says that the bed is in use, so a reading is expected."""
        if not self.standby:
            return []
        self.standby, self.armed, self._leaving_until_s = False, True, -inf
        self._begin(now_s, Memory())
        return [WatchEvent("standby", "end", "Standby", why)]

    def end_all(self, why: str) -> list[Event]:
        """The ends of all that stands, for when this watch is over."""
        standby = [WatchEvent("standby", "end", "Standby", why)] if self.standby else []
        self.standby = False
        return [*(self._end(alarm.kind, why) for alarm in self.alarms), *standby]

    def _look_for_a_person(self, reading: Reading, now_s: float) -> list[Event]:
        """Arm the box, and end a standby that nobody lifted, when somebody is in the bed."""
        self._subject, self._occupied = reading.subject, is_occupied(reading)
        self._vacant_s = 0 if self._occupied else self._vacant_s + 1
        alive = has_sign_of_life(reading)
        if self._vacant_s > ARRIVAL_S:  # until then, a face that comes and goes is still there
            self._arrival, self._leaving_until_s = Evidence(), -inf
        if self.armed or not self._occupied:
            return []
        if now_s < self._leaving_until_s and not (alive and reading.subject != self._leaver):
            return []
        if not (alive or self._arrival.outlasts(ARRIVAL_S, speaks_for=True)):
            return []
        self.armed = True
        return self.resume(now_s, "Somebody is in the bed")

    def _follow(self, kind: AlarmKind, verdict: Verdict) -> list[Event]:
        old = self._standing.get(kind.key)
        if not verdict.stands:
            return [self._end(kind.key, verdict.detail)] if old else []
        new = Alarm(kind.key, "low" if verdict.quiet else kind.priority, kind.words, verdict.detail)
        if old and old.priority == new.priority:
            self._standing[kind.key] = replace(old, detail=new.detail)
            return []
        # The wire formats know only start, silence and end, so a new priority is a new alarm.
        ends = [self._end(kind.key, f"Now {new.priority} priority")] if old else []
        self._standing[kind.key] = new
        return [*ends, AlarmEvent("start", new)]

    def _end(self, key: str, detail: str) -> AlarmEvent:
        self._silent_until_s.pop(key, None)
        return AlarmEvent("end", replace(self._standing.pop(key), detail=detail, silenced=False))


def _said(value: int | bool) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
