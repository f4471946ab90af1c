"""What a phone is told, and when. Pure: it goes by the snapshots alone."""

from collections.abc import Sequence
from typing import NamedTuple

from appliance.events import Alarm, AlarmEvent, Snapshot
from appliance.notifications.sending import Message

REMINDER_S = 300  # a phone sounds once, so an alarm that nobody has silenced is sent again

_LEVELS = ("info", "warning", "failure")


class News(NamedTuple):
    kind: str  # of the alarm
    message: Message
    reminder: bool = False


class AlarmNews:
    """Tells of each alarm that makes a sound, also of one that stood before the first snapshot."""

    def __init__(self) -> None:
        self._told: dict[str, tuple[Alarm, float]] = {}

    def of(self, snapshot: Snapshot) -> list[News]:
        sounding = {alarm.kind: alarm for alarm in snapshot.alarms if alarm.priority != "low"}
        ends = {
            e.alarm.kind: e.alarm for e in snapshot.events if isinstance(e, AlarmEvent) and e.change == "end"
        }
        found = []
        for kind in [kind for kind in self._told if kind not in sounding]:
            alarm, _ = self._told.pop(kind)
            why = ends[kind].detail if kind in ends else ""
            found.append(News(kind, _message(snapshot, f"{alarm.words} has ended", why, None)))
        for kind, alarm in sounding.items():
            told = self._told.get(kind)
            if not told or (snapshot.taken_s - told[1] >= REMINDER_S and not alarm.silenced):
                self._told[kind] = alarm, snapshot.taken_s
                words = f"{alarm.words}, still" if told else alarm.words
                found.append(News(kind, _message(snapshot, words, alarm.detail, alarm), bool(told)))
        return found


def merged(waiting: Sequence[News]) -> Message:
    """All that waits as one message, headed by the most urgent alarm that has not ended since."""
    latest = {news.kind: news.message for news in waiting}
    head = max(latest.values(), key=lambda message: _LEVELS.index(message.level))
    return head._replace(body="\n".join(news.message.body for news in reversed(waiting)))


def _message(snapshot: Snapshot, words: str, detail: str, alarm: Alarm | None) -> Message:
    """The body has the time, since it may arrive late, and the title, which some services drop."""
    title = f"{'SIMULATED ' * snapshot.simulated}{snapshot.bed}: {words}"
    clock = f"{snapshot.stamp.time:%H:%M:%S} " if snapshot.stamp.clock_set else ""
    body = f"{clock}{title}{f' ({detail})' if detail else ''}."
    if alarm is None:
        return Message(title, body, "info")
    body += f" {alarm.priority.capitalize()} priority. {alarm.declared.advice}"
    return Message(title, body, "failure" if alarm.priority == "high" else "warning")
