"""The history's events as a timeline has them: alarms and standby as spans, and the rest as marks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from appliance.alarm_kinds import alarm_kind
from appliance.history.database import Records, Stretch


@dataclass(frozen=True)
class AlarmSpan:
    kind: str
    priority: str
    words: str
    detail: str
    start_s: float
    end_s: float  # of the run, if it still stood then
    simulated: bool
    technical: bool
    vital: str | None  # the name of the one that it is about


@dataclass(frozen=True)
class Spell:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class LimitChange:
    time_s: float
    words: str
    detail: str


@dataclass(frozen=True)
class ResultMark:
    time_s: float
    outcome: str
    pulse_bpm: float | None
    simulated: bool
    irregular: bool | None


def spans_in(records: Records, stretch: Stretch) -> Iterator[AlarmSpan]:
    """Whatever has a start and an end: alarms, and standby."""
    # From the run's beginning, since an alarm may have started before the chart does.
    events = records.sql.execute(
        "SELECT second, change, kind, priority, words, detail, simulated FROM events"
        " WHERE second BETWEEN ? AND ? AND change IN ('start', 'end') ORDER BY second, rowid",
        (stretch.run_second, stretch.last_second),
    )
    starts: dict[str, Any] = {}
    spans = []
    for event in events:
        second, change, kind = event[:3]
        if change == "start":
            starts[kind] = event
        else:
            spans.append((starts.pop(kind, (stretch.run_second, *event[1:])), second))
    spans += [(start, stretch.last_second) for start in starts.values()]
    for (first, _, kind, priority, words, detail, simulated), last in sorted(spans):
        if last >= stretch.first_second:
            start_s, end_s = max(first, stretch.first_second) + stretch.origin_s, last + stretch.origin_s
            declared = alarm_kind(kind)
            about = declared.technical, declared.vital.name if declared.vital else None
            yield AlarmSpan(kind, priority, words, detail, start_s, end_s, bool(simulated), *about)


def results_in(records: Records, stretch: Stretch) -> Iterator[ResultMark]:
    for second, outcome, pulse_bpm, simulated, irregular in records.sql.execute(
        "SELECT second, change, pulse_bpm, simulated, irregular FROM events"
        " WHERE second BETWEEN ? AND ? AND kind = 'kiosk' ORDER BY second",
        (stretch.first_second, stretch.last_second),
    ):
        rhythm = None if irregular is None else bool(irregular)
        yield ResultMark(second + stretch.origin_s, outcome, pulse_bpm, bool(simulated), rhythm)


def limit_changes_in(records: Records, stretch: Stretch) -> Iterator[LimitChange]:
    for second, words, detail in records.sql.execute(
        "SELECT second, words, detail FROM events"
        " WHERE second BETWEEN ? AND ? AND kind = 'limit' ORDER BY second, rowid",
        (stretch.first_second, stretch.last_second),
    ):
        yield LimitChange(second + stretch.origin_s, words, detail)
