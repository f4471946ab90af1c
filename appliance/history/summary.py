"""A span of the history in a few figures: how the night went."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from appliance.alarm_kinds import PRIORITIES
from appliance.history.database import Records, Stretch
from appliance.history.schema import MARKS, SUMMARIES, states
from appliance.history.spans import AlarmSpan, Spell
from appliance.vital_signs import NUMBERS, VITALS, Number, having

USUAL_PERCENTILES = (10, 90)  # of the minutes' means
RESTLESS_MINUTE_S = 5  # of movement; less is a twitch
RESTLESS_SPELL_S = 20  # of movement in all; less is one turn
RESTLESS_PAUSE_S = 60  # one calm minute does not end a spell

# Whole minutes are summed already. The two that a stretch cuts are summed here.
_CUT = f"{', '.join(column.of_readings for column in SUMMARIES)} FROM readings"
_MINUTES = f"""
    SELECT second, :whole_end AS until, {", ".join(column.name for column in SUMMARIES)} FROM minutes
        WHERE second >= :whole_first AND second < :whole_end
    UNION ALL SELECT :first, :whole_first, {_CUT} WHERE second >= :first AND second < :whole_first
    UNION ALL SELECT :whole_end, :end, {_CUT} WHERE second >= :whole_end AND second < :end"""
# Whoever was measured was in bed, even where no presence was kept, as by the first release.
_IN_BED = ["presence_in_bed + presence_moving", *(f"{number.name}_count" for number in NUMBERS)]
_TOTALLED = {
    "in_bed": f"max({', '.join(f'coalesce({seconds}, 0)' for seconds in _IN_BED)})",
    **{f"{vital.name}_{state}": f"{vital.name}_{state}" for vital in VITALS for state in states(vital)},
    **{mark.name: mark.name for mark in MARKS},
}


@dataclass(frozen=True)
class Figures:
    """The usual range holds the middle 80% of the minutes' means. The extremes are single seconds."""

    measured_s: int
    usual_low: float
    usual_high: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class AlarmTally:
    kind: str
    priority: str
    words: str
    technical: bool
    count: int
    total_s: int


@dataclass(frozen=True)
@having({vital.name: Figures if isinstance(vital, Number) else dict[str, int] for vital in VITALS})
class Summary:
    """A number has its figures, and any other vital its seconds at each value. Null is never measured.

    A mark holds if it does for any second.
    """

    recorded_s: int  # for which the box ran
    in_bed_s: int  # for which somebody was seen or measured
    standby_s: int
    restless: list[Spell]
    alarms: list[AlarmTally]  # the most urgent first
    simulated: bool = False
    unverified: bool = False
    clock_unset: bool = False


def summary_of(
    records: Records,
    stretches: Sequence[Stretch],
    alarms: Sequence[AlarmSpan],
    standby: Sequence[Spell],
) -> Summary:
    """SQLite does the sums: Python would hold up the measuring thread for a month of minutes."""

    def select(columns: str, rest: str = "") -> Iterator[Any]:
        for stretch in stretches:
            yield from records.sql.execute(f"SELECT {columns} FROM ({_MINUTES}) {rest}", _bounds(stretch))

    totals: Counter[str] = Counter()
    for sums in select(", ".join(f"total({each})" for each in _TOTALLED.values())):
        totals.update(dict(zip(_TOTALLED, map(int, sums), strict=True)))
    vitals: dict[str, Any] = {}
    for vital in VITALS:
        name = vital.name
        if isinstance(vital, Number):
            columns = f"round({name}_sum / {name}_count, 1), count(), sum({name}_count)"
            extremes = f"min({name}_low), max({name}_high)"
            vitals[name] = _figures(list(select(f"{columns}, {extremes}", f"WHERE {name}_count GROUP BY 1")))
        elif any((seconds := {state: totals[f"{name}_{state}"] for state in states(vital)}).values()):
            vitals[name] = seconds
    stirrings = select(
        "second + :origin_s, min(second + 60, until) + :origin_s, presence_moving",
        f"WHERE presence_moving >= {RESTLESS_MINUTE_S} ORDER BY 1",
    )
    return Summary(
        sum(stretch.last_second - stretch.first_second + 1 for stretch in stretches),
        totals["in_bed"],
        _length_s(standby),
        _spells(stirrings),
        _tallies(alarms),
        **{mark.name: bool(totals[mark.name]) for mark in MARKS},
        **vitals,
    )


def _bounds(stretch: Stretch) -> dict[str, float]:
    first, end = stretch.first_second, stretch.last_second + 1
    whole_first = min(-(-first // 60) * 60, end)
    whole = {"whole_first": whole_first, "whole_end": max(end // 60 * 60, whole_first)}
    return {"first": first, "end": end, "origin_s": stretch.origin_s, **whole}


def _figures(groups: list[Any]) -> Figures | None:
    """From groups of minutes that have the same mean."""
    if not groups:
        return None
    means, minutes, seconds, lows, highs = zip(*groups, strict=True)
    low, high = np.percentile(np.repeat(means, minutes), USUAL_PERCENTILES).round(1).tolist()
    return Figures(sum(seconds), low, high, min(lows), max(highs))


def _spells(stirrings: Iterable[tuple[float, float, int]]) -> list[Spell]:
    spells: list[tuple[float, float, int]] = []
    for start_s, end_s, moving_s in stirrings:
        if spells and round(start_s - spells[-1][1]) <= RESTLESS_PAUSE_S:
            start_s, _, earlier_s = spells.pop()
            moving_s += earlier_s
        spells.append((start_s, end_s, moving_s))
    return [Spell(start_s, end_s) for start_s, end_s, moving_s in spells if moving_s >= RESTLESS_SPELL_S]


def _tallies(alarms: Sequence[AlarmSpan]) -> list[AlarmTally]:
    groups: dict[tuple[str, str], list[AlarmSpan]] = {}
    for span in alarms:
        groups.setdefault((span.kind, span.priority), []).append(span)
    return [
        AlarmTally(kind, priority, spans[0].words, spans[0].technical, len(spans), _length_s(spans))
        for level in PRIORITIES
        for (kind, priority), spans in groups.items()
        if priority == level
    ]


def _length_s(spans: Iterable[AlarmSpan | Spell]) -> int:
    return round(sum(span.end_s - span.start_s for span in spans))
