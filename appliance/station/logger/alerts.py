"""What the station shows and sounds for one bed: its box's alarms, and the station's own about that box."""

import secrets
from dataclasses import dataclass, field

from appliance.alarm_kinds import PRIORITIES, AlarmKind, Priority, alarm_kind
from appliance.station.record import Record

REMIND_AFTER_S = 120  # an acknowledged high alarm that still stands sounds again
MARKS: dict[Priority, str] = {"high": "!!!", "medium": "!!", "low": "!"}

# No box can send these keys, since they hold a colon.
SILENT = AlarmKind(
    "station:silent", "medium", "No contact", "Look at the person, then at the box's power and cable."
)
BEHIND = AlarmKind("station:behind", "medium", "Readings late", "Look at the person. The box is catching up.")
_OWN = {kind.key: kind for kind in (SILENT, BEHIND)}


def _new_id() -> str:
    return secrets.token_hex(6)


@dataclass
class Alert:
    """An alarm that stands, or a high one that has ended with nobody at the station seeing it.

    Times are Unix time, so that they outlast a restart.
    """

    kind: str
    priority: Priority
    since: float
    detail: str = ""
    silenced: bool = False  # at its box
    acknowledged: float | None = None
    ended: float | None = None
    late: bool = False  # known only from a backlog, which has not said yet whether it ended
    id: str = field(default_factory=_new_id)  # so that nobody acknowledges what they were not shown

    @property
    def declared(self) -> AlarmKind:
        return declared(self.kind)

    @property
    def own(self) -> bool:
        return self.kind in _OWN

    @property
    def stands(self) -> bool:
        return self.ended is None and not self.late

    @property
    def sounding(self) -> bool:
        return self.stands and self.priority != "low" and not self.silenced and self.acknowledged is None

    @property
    def rank(self) -> tuple[float, float]:
        """By priority and then age. One that is over comes after all that can sound."""
        return PRIORITIES.index(self.priority) if self.stands else 1.5, self.since


def declared(kind: str) -> AlarmKind:
    return _OWN.get(kind) or alarm_kind(kind)


def priorities(record: Record) -> dict[str, Priority]:
    """Of the alarms that stand in a record. A priority that only a newer box knows is taken as high."""
    said = dict(zip(record.alarms, record.priorities, strict=False))
    if record.alarms and not said:  # then it gives one: that of the alarm that changed, else of the first
        said = {record.alarm or record.alarms[0]: record.priority}
    found: dict[str, Priority] = {}
    ceiling = 0
    for kind in record.alarms:
        word = said.get(kind) or PRIORITIES[max(ceiling, PRIORITIES.index(alarm_kind(kind).priority))]
        found[kind] = next((each for each in PRIORITIES if each == word), "high")
        ceiling = PRIORITIES.index(found[kind])  # the most urgent come first
    return found


@dataclass
class Alerts:
    """At most one of each kind."""

    by_kind: dict[str, Alert] = field(default_factory=dict)

    def ranked(self) -> list[Alert]:
        return sorted(self.by_kind.values(), key=lambda alert: alert.rank)

    def follow(self, record: Record, time: float) -> None:
        """Take a record's word for which of the box's alarms stand."""
        self.end_those_over(record, time)
        for kind, priority in priorities(record).items():
            known = self.by_kind.get(kind)
            if known and known.stands and not record.priorities and record.alarm not in ("", kind):
                priority = known.priority  # the record says nothing of it
            alert = self.stand(kind, priority, time)
            alert.silenced = kind in record.silenced
            if kind == record.alarm and record.event == "start":
                alert.detail = record.detail

    def end_those_over(self, record: Record, time: float) -> None:
        for alert in list(self.by_kind.values()):
            if not alert.own and alert.kind not in record.alarms:
                self.end(alert.kind, time)

    def note_late(self, record: Record, time: float) -> None:
        """A high alarm in a backlog is not current, but somebody must still learn of it."""
        known = self.by_kind.get(record.alarm)
        if record.priority == "high" and record.event == "start" and not (known and known.stands):
            self.by_kind[record.alarm] = Alert(record.alarm, "high", time, record.detail, late=True)
        elif record.event == "end" and known and known.late:
            self.end(known.kind, time)

    def stand(self, kind: str, priority: Priority, time: float) -> Alert:
        alert = self.by_kind.get(kind)
        if alert is None or alert.ended is not None:
            alert = self.by_kind[kind] = Alert(kind, priority, time)
        elif alert.late or PRIORITIES.index(priority) < PRIORITIES.index(alert.priority):
            alert.acknowledged, alert.id = None, _new_id()
        alert.priority, alert.late = priority, False
        return alert

    def end(self, kind: str, time: float) -> None:
        alert = self.by_kind.get(kind)
        if alert is None or alert.ended is not None:
            return
        if alert.priority == "high" and alert.acknowledged is None:
            alert.ended, alert.late, alert.silenced = max(time, alert.since), False, False
        else:
            del self.by_kind[kind]

    def acknowledge(self, alert: Alert, time: float) -> None:
        alert.acknowledged = time
        if not alert.stands:
            del self.by_kind[alert.kind]

    def remind(self, time: float) -> None:
        for alert in self.by_kind.values():
            waited_s = abs(time - (alert.acknowledged or time))  # a clock that steps only brings it sooner
            if alert.priority == "high" and waited_s > REMIND_AFTER_S:
                alert.acknowledged = None
