"""A span of the history in a few figures: how the night went."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from appliance.alarm_kinds import PRIORITIES
from appliance.history.database import Records, Stretch
from appliance.history.schema import MARKS, SUMMARIES, states
from appliance.history.spans import AlarmSpan, StandbySpan
from appliance.vital_signs import NUMBERS, VITALS, Number, having

USUAL_PERCENTILES = (10, 90)  # of the minutes' means
RESTLESS_MINUTE_S = 5  # of movement; less is a twitch
RESTLESS_SPELL_S = 20  # of movement in all; less is one turn
RESTLESS_PAUSE_S = 60  # one calm minute does not end a spell

Minute = dict[str, Any]  # a row of `minutes`, with its `start_s` and `end_s`


@dataclass(frozen=True)
class Figures:
    """The usual range holds the middle 80% of the minutes' means. The extremes are single seconds."""

    measured_s: int
    usual_low: float
    usual_high: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class RestlessSpell:
    start_s: float
    end_s: float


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
    restless: list[RestlessSpell]
    alarms: list[AlarmTally]  # the most urgent first
    simulated: bool = False
    unverified: bool = False
    clock_unset: bool = False


def summary_of(
    records: Records,
    stretches: Sequence[Stretch],
    alarms: Sequence[AlarmSpan],
    standby: Sequence[StandbySpan],
) -> Summary:
    """Takes one minute at a time, since a month of them would not fit a small board's memory."""
    totals: Counter[str] = Counter()
    numbers = {number.name: _Number() for number in NUMBERS}
    stirrings = []
    for minute in (minute for stretch in stretches for minute in _minutes(records, stretch)):
        totals.update({name: minute[name] or 0 for name in _TOTALLED})
        moving_s = minute["presence_moving"] or 0
        seen_s = (minute["presence_in_bed"] or 0) + moving_s  # the first release kept no presence
        totals["in_bed"] += max(seen_s, *(minute[f"{name}_count"] or 0 for name in numbers))
        if moving_s >= RESTLESS_MINUTE_S:
            stirrings.append((minute["start_s"], minute["end_s"], moving_s))
        for name, number in numbers.items():
            number.add(*(minute[f"{name}_{part}"] for part in ("count", "sum", "low", "high")))
    vitals: dict[str, Any] = {name: number.figures() for name, number in numbers.items()}
    for vital in VITALS:
        if any((seconds := {state: totals[f"{vital.name}_{state}"] for state in states(vital)}).values()):
            vitals[vital.name] = seconds
    return Summary(
        sum(stretch.last_second - stretch.first_second + 1 for stretch in stretches),
        totals["in_bed"],
        _length_s(standby),
        _spells(stirrings),
        _tallies(alarms),
        **{mark.name: bool(totals[mark.name]) for mark in MARKS},
        **vitals,
    )


_TOTALLED = [f"{vital.name}_{state}" for vital in VITALS for state in states(vital)] + [m.name for m in MARKS]


class _Number:
    def __init__(self) -> None:
        self._means: list[float] = []
        self._count, self._low, self._high = 0, np.inf, -np.inf

    def add(self, count: int | None, total: float, low: float, high: float) -> None:
        if count:
            self._means.append(total / count)
            self._count, self._low, self._high = (
                self._count + count,
                min(self._low, low),
                max(self._high, high),
            )

    def figures(self) -> Figures | None:
        if not self._count:
            return None
        low, high = np.percentile(self._means, USUAL_PERCENTILES).round(1).tolist()
        return Figures(self._count, low, high, self._low, self._high)


def _minutes(records: Records, stretch: Stretch) -> Iterator[Minute]:
    """Whole minutes are summed already. The two that the stretch cuts are summed here."""
    first, end = stretch.first_second, stretch.last_second + 1
    whole_first = min(-(-first // 60) * 60, end)
    whole_end = max(end // 60 * 60, whole_first)
    names = [column.name for column in SUMMARIES]
    cut = f"SELECT min(second), {', '.join(column.of_readings for column in SUMMARIES)} FROM readings"
    whole = f"SELECT second, {', '.join(names)} FROM minutes"
    for query, since, until in (
        (cut, first, whole_first),
        (whole, whole_first, whole_end),
        (cut, whole_end, end),
    ):
        for second, *values in records.sql.execute(
            f"{query} WHERE second >= ? AND second < ? ORDER BY 1", (since, until)
        ):
            if second is not None:
                times = {
                    "start_s": second + stretch.origin_s,
                    "end_s": min(second + 60, until) + stretch.origin_s,
                }
                yield dict(zip(names, values, strict=True)) | times


def _spells(stirrings: Iterable[tuple[float, float, int]]) -> list[RestlessSpell]:
    spells: list[tuple[float, float, int]] = []
    for start_s, end_s, moving_s in stirrings:
        if spells and round(start_s - spells[-1][1]) <= RESTLESS_PAUSE_S:
            start_s, _, earlier_s = spells.pop()
            moving_s += earlier_s
        spells.append((start_s, end_s, moving_s))
    return [
        RestlessSpell(start_s, end_s) for start_s, end_s, moving_s in spells if moving_s >= RESTLESS_SPELL_S
    ]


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


def _length_s(spans: Iterable[AlarmSpan | StandbySpan]) -> int:
    return round(sum(span.end_s - span.start_s for span in spans))
