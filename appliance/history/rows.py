"""What the history holds, as it is written and as it is exported."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from appliance.events import KioskResult, Snapshot
from appliance.vital_signs import VITALS, Value, values_of, with_vitals

_LABELS = ("time", "clock_set", "bed", "simulated")
_RATES = ("pulse_bpm", "breathing_bpm")


class ReadingRow(NamedTuple):
    time: datetime  # as the clock read then, with its UTC offset
    clock_set: bool
    bed: str
    simulated: bool
    status: str
    quality: float
    method: str
    verified: bool
    vitals: dict[str, Value]  # by key


class EventRow(NamedTuple):
    time: datetime
    clock_set: bool
    bed: str
    simulated: bool
    kind: str  # of the alarm, or "kiosk", "standby" or "limit"
    change: str  # "start", "silence" or "end", the kiosk's outcome, or "changed" for a limit
    priority: str  # empty for all but an alarm
    words: str
    detail: str
    vitals: dict[str, Value]


COLUMNS: dict[type, tuple[str, ...]] = {
    ReadingRow: with_vitals(*_LABELS, "status", *_RATES, "quality", "method", "verified"),
    EventRow: with_vitals(*_LABELS, "kind", "change", "priority", "words", "detail", *_RATES),
}


def cells(row: ReadingRow | EventRow) -> list[object]:
    """A row's values in the order of its `COLUMNS`."""
    return [row.vitals[name] if name in row.vitals else getattr(row, name) for name in COLUMNS[type(row)]]


def reading_row(snapshot: Snapshot) -> ReadingRow:
    reading = snapshot.reading
    marks = reading.status.value, reading.quality, reading.method, reading.verified
    return ReadingRow(*_labels(snapshot), *marks, values_of(reading))


def event_rows(snapshot: Snapshot) -> Iterator[EventRow]:
    labels = _labels(snapshot)
    now = {vital.key: vital.trusted(snapshot.reading) for vital in VITALS}
    for change in snapshot.watch_events:
        yield EventRow(*labels, change.kind, change.change, "", change.words, change.detail, now)
    for event in snapshot.events:
        if isinstance(event, KioskResult):
            words = event.outcome.replace("_", " ").capitalize()
            found = {vital.key: getattr(event, vital.key, None) for vital in VITALS}
            yield EventRow(*labels, "kiosk", event.outcome, "", words, event.reason, found)
        else:
            alarm = event.alarm
            yield EventRow(*labels, alarm.kind, event.change, alarm.priority, alarm.words, alarm.detail, now)


def _labels(snapshot: Snapshot) -> tuple[datetime, bool, str, bool]:
    # In whole seconds, so that a row reads the same from memory as from the file.
    time = snapshot.stamp.time.replace(microsecond=0)
    return time, snapshot.stamp.clock_set, snapshot.bed, snapshot.simulated
