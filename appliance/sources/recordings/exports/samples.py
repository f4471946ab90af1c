"""The numbers in a reference's rows, oldest first, on the reference's own clock."""

import math
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from appliance.errors import PulseboxError
from appliance.readings import Floats
from appliance.sources.recordings.table import Table
from appliance.sources.recordings.times import DAY_S, UNIX_TIME_FROM_S, TimeColumn, day_of

NOTHING = -math.inf  # the cell says that there was nothing to measure

_UNIT_IN_CELL = re.compile(r"(?<=\d)\s*(bpm|/min|ms)$", re.IGNORECASE)
_WORDS = {"none": NOTHING, "true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_NOT_VALUES = ("t", "durations", "kind")
_LEAST_STEP_S = 0.01  # of a reference so short; as a day number, this is a quarter of an hour


class Samples:
    """`values` has each column, with NaN for an empty cell. `times_s` is None for rows with no time."""

    def __init__(self, table: Table, rate_hz: float | None) -> None:
        self._table = table
        self._times = TimeColumn(table) if "t" in table.headings else None
        self._backwards: PulseboxError | None = None
        self._days = array("l")
        self._stamps_s = array("d")
        self._later_s = array("d")  # than its row's stamp
        self._columns = {name: array("d") for name in table.headings if name not in _NOT_VALUES}
        self.left_out: list[str] = []
        # One column of values can hold every vital sign, with another that says which.
        mixed = table.ranks.get("pulse_bpm", 0) > 1 and "kind" in table.headings
        for row in table:
            if not mixed or table.columns.is_heading("pulse_bpm", row["kind"]):
                for later_s, sample in self._samples_in(row):
                    self._add(sample, later_s)
        self.values = {name: np.array(column) for name, column in self._columns.items()}
        self.is_clock = bool(self._times and self._times.is_clock)
        self.times_s: Floats | None = None
        if rate_hz:
            self.times_s = np.arange(max(map(len, self.values.values()))) / rate_hz
        elif self._times and self._stamps_s:
            self.times_s = self._in_order()
            self._check_unit(self._times, self.times_s)

    def _samples_in(self, row: dict[str, str]) -> Iterator[tuple[float, dict[str, str]]]:
        """Withings puts a list of rates in a cell, and in another the seconds that each lasted."""
        if not row.get("pulse_bpm", "").startswith("["):
            yield 0.0, row
            return
        rates, durations = (row.get(name, "").strip("[]").split(",") for name in ("pulse_bpm", "durations"))
        if len(rates) != len(durations):
            raise self._table.error("its list of rates has no list of durations to match. Export it again.")
        later_s = 0.0
        for rate, duration in zip(rates, durations, strict=True):
            yield later_s, row | {"pulse_bpm": rate}
            later_s += self._table.number("durations", duration) or 0

    def _add(self, row: dict[str, str], later_s: float) -> None:
        if self._times:
            t_s = self._times.seconds(row["t"])
            if self._stamps_s and t_s < self._stamps_s[-1] - 1 and not self._backwards:
                self._backwards = self._table.error(
                    "the time goes backwards. Keep one session, sorted oldest first."
                )
            self._stamps_s.append(t_s)
            self._later_s.append(later_s)
            self._days.append(day_of(row["t"]))
        for name in list(self._columns):
            try:
                self._columns[name].append(self._value(name, row[name]))
            except PulseboxError as error:
                if name == "pulse_bpm" or "pulse_bpm" not in row or name in self._table.columns.named:
                    raise
                del self._columns[name]  # the pulse can be scored without it
                self.left_out.append(f"{self._table.headings[name]!r} is left out. {error}")

    def _value(self, name: str, cell: str) -> float:
        with suppress(KeyError):
            if name == "irregular" or cell.lower() == "none":
                return _WORDS[cell.lower()]
        value = self._table.number(name, _UNIT_IN_CELL.sub("", cell))
        return math.nan if value is None else value

    def _in_order(self) -> Floats:
        times_s, days = np.array(self._stamps_s), np.array(self._days)
        if days.all() and np.ptp(days):  # the dates settle the order, whatever it is
            times_s = days * DAY_S + times_s % DAY_S
        else:
            newest_first = len(times_s) > 2 and (np.diff(times_s) <= 0).all()
            if self._backwards and not newest_first:
                raise self._backwards
            times_s += days.min() * DAY_S
        times_s += self._later_s
        order = np.argsort(times_s, kind="stable")
        self.values = {name: values[order] for name, values in self.values.items()}
        return times_s[order]

    def _check_unit(self, column: TimeColumn, times_s: Floats) -> None:
        steps_s = np.diff(times_s)
        least_step_s = steps_s[steps_s > 0].min(initial=math.inf)
        if 0 < np.ptp(times_s) < 1 and least_step_s < _LEAST_STEP_S:
            raise PulseboxError(
                f"{self._table.path}: {self._table.headings['t']!r} spans under a second, as a spreadsheet's "
                "day numbers would. Write the times as hh:mm:ss, or as seconds without a thousands separator."
            )
        # Spot checks can be some seconds apart, but not for as long as milliseconds would make them seem.
        if 5 <= least_step_s < math.inf and 1000 < times_s[-1] < UNIX_TIME_FROM_S:
            column.require_unit(least_step_s)
