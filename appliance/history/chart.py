"""A span of the history, boiled down to what a chart can draw."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf
from typing import Any

from appliance.history.database import Records, Stretch
from appliance.history.schema import MARKS, SUMMARIES, states
from appliance.history.spans import (
    AlarmSpan,
    LimitChange,
    ResultMark,
    Spell,
    limit_changes_in,
    results_in,
    spans_in,
)
from appliance.history.summary import Summary, summary_of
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
class Chart:
    """Times are Unix time."""

    start_s: float
    end_s: float
    step_s: int
    points: list[Point]
    alarms: list[AlarmSpan]
    results: list[ResultMark]
    standby: list[Spell]
    limit_changes: list[LimitChange]
    summary: Summary


def chart_of(records: Records, now_s: float, span_s: int, points: int, end_s: float = inf) -> Chart:
    end_s = min(end_s, now_s)
    step_s = ceil(span_s / points)
    if step_s >= 60:
        step_s = ceil(step_s / 60) * 60  # whole minutes are summed already
    start_s = end_s - span_s
    stretches = records.stretches(start_s, now_s, end_s)
    steps: list[list[Any]] = [[] for _ in range(ceil(span_s / step_s))]
    for stretch in stretches:
        for step, *summary in _summaries(records, stretch, start_s, step_s):
            steps[min(step, len(steps) - 1)].append(summary)
    spans = [span for stretch in stretches for span in spans_in(records, stretch)]
    alarms = [span for span in spans if span.kind != "standby"]
    standby = [Spell(span.start_s, span.end_s) for span in spans if span.kind == "standby"]
    return Chart(
        start_s,
        end_s,
        step_s,
        [_point(start_s + step * step_s, summaries) for step, summaries in enumerate(steps)],
        alarms,
        [mark for stretch in stretches for mark in results_in(records, stretch)],
        standby,
        [change for stretch in stretches for change in limit_changes_in(records, stretch)],
        summary_of(records, stretches, alarms, standby),
    )


def _summaries(records: Records, stretch: Stretch, start_s: float, step_s: int) -> list[Any]:
    table = "minutes" if step_s >= 60 else "readings"
    summary = ", ".join(each.of_minutes if step_s >= 60 else each.of_readings for each in SUMMARIES)
    return records.sql.execute(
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
