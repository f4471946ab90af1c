"""A span of the history, boiled down to what a chart can draw."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import Any

from appliance.alarm_kinds import alarm_kind
from appliance.history.database import Database, Stretch
from appliance.history.schema import MARKS, SUMMARIES, states
from appliance.vital_signs import VITALS, Number, Vital, having

_COMBINE: dict[str, Callable[[list[Any]], Any]] = {"sum": sum, "min": min, "max": max}


@dataclass(frozen=True)
class Spread:
    low: float
    mean: float
    high: float


@dataclass(frozen=True)
@having({vital.name: Spread if isinstance(vital, Number) else dict[str, int] for vital in VITALS})
class Point:
    """The step that begins at `time_s`.

    A number has its spread, and any other vital its seconds at each value. Null is a gap. A mark holds if it
    does for any second.
    """

    time_s: float
    simulated: bool = False
    unverified: bool = False
    clock_unset: bool = False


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


@dataclass(frozen=True)
class StandbySpan:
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


@dataclass(frozen=True)
class Chart:
    """Times are Unix time."""

    start_s: float
    end_s: float
    step_s: int
    points: list[Point]
    alarms: list[AlarmSpan]
    results: list[ResultMark]
    standby: list[StandbySpan]
    limit_changes: list[LimitChange]


def chart_of(database: Database, now_s: float, span_s: int, points: int, end_s: float = inf) -> Chart:
    end_s = min(end_s, now_s)
    step_s = ceil(span_s / points)
    if step_s >= 60:
        step_s = ceil(step_s / 60) * 60  # whole minutes are summed already
    start_s = end_s - span_s
    stretches = database.stretches(start_s, now_s, end_s)
    steps: list[list[Any]] = [[] for _ in range(ceil(span_s / step_s))]
    for stretch in stretches:
        for step, *summary in _summaries(database, stretch, start_s, step_s):
            steps[min(step, len(steps) - 1)].append(summary)
    spans = [span for stretch in stretches for span in _spans(database, stretch)]
    return Chart(
        start_s,
        end_s,
        step_s,
        [_point(start_s + step * step_s, summaries) for step, summaries in enumerate(steps)],
        [span for span in spans if span.kind != "standby"],
        [mark for stretch in stretches for mark in _results(database, stretch)],
        [StandbySpan(span.start_s, span.end_s) for span in spans if span.kind == "standby"],
        [change for stretch in stretches for change in _limit_changes(database, stretch)],
    )


def _summaries(database: Database, stretch: Stretch, start_s: float, step_s: int) -> list[Any]:
    table = "minutes" if step_s >= 60 else "readings"
    summary = ", ".join(each.of_minutes if step_s >= 60 else each.of_readings for each in SUMMARIES)
    return database.sql.execute(
        f"SELECT CAST((second + ?) / ? AS INTEGER), {summary} FROM {table}"
        " WHERE second BETWEEN ? AND ? GROUP BY 1",
        (stretch.origin_s - start_s, step_s, stretch.first_second, stretch.last_second),
    ).fetchall()


def _point(time_s: float, summaries: list[Any]) -> Point:
    """One step, from the summary of each run that has a part in it."""
    whole: dict[str, Any] = {}
    for column, each in enumerate(SUMMARIES):
        known = [summary[column] for summary in summaries if summary[column] is not None]
        whole[each.name] = _COMBINE[each.combine](known) if known else 0
    marks = {mark.name: bool(whole[mark.name]) for mark in MARKS}
    return Point(time_s, **marks, **{vital.name: _digest(vital, whole) for vital in VITALS})


def _digest(vital: Vital, whole: dict[str, Any]) -> Any:
    if isinstance(vital, Number):
        count, total, low, high = (whole[f"{vital.name}_{part}"] for part in ("count", "sum", "low", "high"))
        return Spread(low, round(total / count, 1), high) if count else None
    seconds = {state: whole[f"{vital.name}_{state}"] for state in states(vital)}
    return seconds if any(seconds.values()) else None


def _spans(database: Database, stretch: Stretch) -> Iterator[AlarmSpan]:
    """Whatever has a start and an end: alarms, and standby."""
    # From the run's beginning, since an alarm may have started before the chart does.
    events = database.sql.execute(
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
            technical = alarm_kind(kind).technical
            yield AlarmSpan(kind, priority, words, detail, start_s, end_s, bool(simulated), technical)


def _results(database: Database, stretch: Stretch) -> Iterator[ResultMark]:
    for second, outcome, pulse_bpm, simulated in database.sql.execute(
        "SELECT second, change, pulse_bpm, simulated FROM events"
        " WHERE second BETWEEN ? AND ? AND kind = 'kiosk' ORDER BY second",
        (stretch.first_second, stretch.last_second),
    ):
        yield ResultMark(second + stretch.origin_s, outcome, pulse_bpm, bool(simulated))


def _limit_changes(database: Database, stretch: Stretch) -> Iterator[LimitChange]:
    for second, words, detail in database.sql.execute(
        "SELECT second, words, detail FROM events"
        " WHERE second BETWEEN ? AND ? AND kind = 'limit' ORDER BY second, rowid",
        (stretch.first_second, stretch.last_second),
    ):
        yield LimitChange(second + stretch.origin_s, words, detail)
