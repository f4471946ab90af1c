"""A span of the history, boiled down to what a chart can draw."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

from appliance.history.database import SUMMARY_OF_MINUTES, SUMMARY_OF_READINGS, Database, Stretch


@dataclass(frozen=True)
class Spread:
    low: float
    mean: float
    high: float


@dataclass(frozen=True)
class Point:
    """The step that begins at `time_s`. A rate of None is a gap. A mark holds if it does for any second."""

    time_s: float
    pulse: Spread | None = None
    breathing: Spread | None = None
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


def chart_of(database: Database, end_s: float, span_s: int, points: int) -> Chart:
    step_s = ceil(span_s / points)
    if step_s >= 60:
        step_s = ceil(step_s / 60) * 60  # whole minutes are summed already
    start_s = end_s - span_s
    stretches = database.stretches(start_s, end_s)
    steps: list[list[Any]] = [[] for _ in range(ceil(span_s / step_s))]
    for stretch in stretches:
        for step, *summary in _summaries(database, stretch, start_s, step_s):
            steps[min(step, len(steps) - 1)].append(summary)
    return Chart(
        start_s,
        end_s,
        step_s,
        [_point(start_s + step * step_s, summaries) for step, summaries in enumerate(steps)],
        [span for stretch in stretches for span in _alarms(database, stretch)],
        [mark for stretch in stretches for mark in _results(database, stretch)],
    )


def _summaries(database: Database, stretch: Stretch, start_s: float, step_s: int) -> list[Any]:
    table, summary = ("minutes", SUMMARY_OF_MINUTES) if step_s >= 60 else ("readings", SUMMARY_OF_READINGS)
    return database.sql.execute(
        f"SELECT CAST((second + ?) / ? AS INTEGER), {summary} FROM {table}"
        " WHERE second BETWEEN ? AND ? GROUP BY 1",
        (stretch.origin_s - start_s, step_s, stretch.first_second, stretch.last_second),
    ).fetchall()


def _point(time_s: float, summaries: list[Any]) -> Point:
    """One step, from the summary of each run that has a part in it."""
    marks = (any(summary[column] for summary in summaries) for column in (8, 9, 10))
    return Point(time_s, _spread([s[:4] for s in summaries]), _spread([s[4:8] for s in summaries]), *marks)


def _spread(parts: list[Any]) -> Spread | None:
    parts = [part for part in parts if part[0]]
    if not parts:
        return None
    counts, sums, lows, highs = zip(*parts, strict=True)
    return Spread(min(lows), round(sum(sums) / sum(counts), 1), max(highs))


def _alarms(database: Database, stretch: Stretch) -> Iterator[AlarmSpan]:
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
            yield AlarmSpan(kind, priority, words, detail, start_s, end_s, bool(simulated))


def _results(database: Database, stretch: Stretch) -> Iterator[ResultMark]:
    for second, outcome, pulse_bpm, simulated in database.sql.execute(
        "SELECT second, change, pulse_bpm, simulated FROM events"
        " WHERE second BETWEEN ? AND ? AND kind = 'kiosk' ORDER BY second",
        (stretch.first_second, stretch.last_second),
    ):
        yield ResultMark(second + stretch.origin_s, outcome, pulse_bpm, bool(simulated))
