"""What the history holds, as it is written and as it is exported."""

from datetime import datetime
from typing import NamedTuple

from appliance.events import AlarmEvent, KioskResult, Snapshot


class ReadingRow(NamedTuple):
    time: datetime  # as the clock read then, with its UTC offset
    clock_set: bool
    bed: str
    simulated: bool
    status: str
    pulse_bpm: float | None
    breathing_bpm: float | None
    quality: float
    method: str
    verified: bool


class EventRow(NamedTuple):
    time: datetime
    clock_set: bool
    bed: str
    simulated: bool
    kind: str  # of the alarm, or "kiosk"
    change: str  # "start", "silence" or "end", or the kiosk's outcome
    priority: str
    words: str
    detail: str
    pulse_bpm: float | None
    breathing_bpm: float | None


def reading_row(snapshot: Snapshot) -> ReadingRow:
    reading = snapshot.reading
    return ReadingRow(
        *_labels(snapshot),
        reading.status.value,
        reading.pulse_bpm,
        reading.breathing_bpm,
        reading.quality,
        reading.method,
        reading.verified,
    )


def event_row(snapshot: Snapshot, event: AlarmEvent | KioskResult) -> EventRow:
    if isinstance(event, KioskResult):
        words = event.outcome.replace("_", " ").capitalize()
        rates = event.pulse_bpm, event.breathing_bpm
        return EventRow(*_labels(snapshot), "kiosk", event.outcome, "", words, event.reason, *rates)
    alarm = event.alarm
    rates = snapshot.reading.trusted_pulse_bpm, snapshot.reading.breathing_bpm
    return EventRow(
        *_labels(snapshot), alarm.kind, event.change, alarm.priority, alarm.words, alarm.detail, *rates
    )


def _labels(snapshot: Snapshot) -> tuple[datetime, bool, str, bool]:
    return snapshot.stamp.time, snapshot.stamp.clock_set, snapshot.bed, snapshot.simulated
