"""A contact device's rates, from its CSV export, for each second of a recording."""

import math
import re
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from appliance.errors import PulseboxError
from appliance.sources.recordings.table import Table
from appliance.sources.recordings.times import DAY_S, TIME_HEADING, TimeColumn, clock_s

# Devices write 0, 255, 511 or 65535 while they have no reading.
PULSE_RANGE_BPM = (20, 254)
BREATHING_RANGE_BPM = (1, 120)

_UNIX_TIME_FROM_S = 1e8  # 1973; no recording lasts these three years
_LEAST_STEP_S = 0.01  # of a reference so short; as a day number, this is a quarter of an hour
_UNIT_IN_CELL = re.compile(r"(?<=\d)\s*(bpm|/min)$", re.IGNORECASE)


def _rate_heading(names: str) -> str:
    unit = "bpm|rpm|brpm|(1 |per |beats |breaths )?(per )?min(ute)?( 1)?"
    return rf"((ref|reference|oximeter) )?({names})( ?rate)?( ?(in )?({unit}))?"


_COLUMNS = {
    "t": TIME_HEADING,
    "pulse_bpm": _rate_heading("pulse|pr|heart|hr|bpm|puls|pulsfrequenz|herzfrequenz|pouls|pulso"),
    "breathing_bpm": _rate_heading("breathing|breath|resp|respiration|respiratory|atemfrequenz"),
}


class Rates:
    """One vital sign by whole second: the mean of the samples nearest to it. Nothing is interpolated."""

    def __init__(self, range_bpm: tuple[float, float]) -> None:
        self._lowest_bpm, self._highest_bpm = range_bpm
        self._sums: dict[int, tuple[float, int]] = {}
        self.absent: set[int] = set()  # seconds in which there was nothing to measure

    def add(self, t_s: float, rate_bpm: float) -> None:
        if self._lowest_bpm <= rate_bpm <= self._highest_bpm:
            t = nearest_second(t_s)
            total, count = self._sums.get(t, (0.0, 0))
            self._sums[t] = total + rate_bpm, count + 1

    def at(self, t: int) -> float | None:
        total, count = self._sums.get(t, (0.0, 0))
        return total / count if count else None

    def __bool__(self) -> bool:
        return bool(self._sums or self.absent)


@dataclass
class Reference:
    path: Path
    pulse: Rates = field(default_factory=lambda: Rates(PULSE_RANGE_BPM))
    breathing: Rates = field(default_factory=lambda: Rates(BREATHING_RANGE_BPM))
    start_assumed: bool = False  # its times are by the clock, and nobody said when the recording began


def nearest_second(t_s: float) -> int:
    return math.floor(t_s + 0.5)  # `round` would put both 1.5 and 2.5 at 2


def read_reference(path: Path, start: str | None = None) -> Reference:
    """`start` is when the recording began: a time of day, or seconds into the reference."""
    reference = Reference(path)
    with closing(Table(path, "a reference", _COLUMNS, optional=["breathing_bpm"])) as table:
        times = TimeColumn(table)
        origin_s, first_s, last_s, least_step_s = None, math.inf, -math.inf, math.inf
        for row in table:
            t_s = times.seconds(row["t"])
            if origin_s is None:
                first_s = t_s
                by_clock = times.is_clock or t_s > _UNIX_TIME_FROM_S
                origin_s = _origin_s(t_s if by_clock else 0.0, start, times.is_clock)
                reference.start_assumed = by_clock and start is None
            if t_s < last_s - 1:
                raise table.error("the time goes backwards. Keep one session, sorted oldest first.")
            last_s, least_step_s = t_s, min(least_step_s, t_s - last_s if t_s > last_s else math.inf)
            for name, rates in (("pulse_bpm", reference.pulse), ("breathing_bpm", reference.breathing)):
                cell = _UNIT_IN_CELL.sub("", row.get(name, ""))
                if cell.lower() == "none":
                    rates.absent.add(nearest_second(t_s - origin_s))
                elif (rate_bpm := table.number(name, cell)) is not None:
                    rates.add(t_s - origin_s, rate_bpm)
    if not (reference.pulse or reference.breathing):
        raise PulseboxError(
            f"{path}: {table.headings['pulse_bpm']!r} holds no rate from {PULSE_RANGE_BPM[0]} to "
            f"{PULSE_RANGE_BPM[1]} bpm. Export the pulse rate, not the pulse wave."
        )
    if 0 < last_s - first_s < 1 and least_step_s < _LEAST_STEP_S:
        raise PulseboxError(
            f"{path}: {table.headings['t']!r} spans under a second, as a spreadsheet's day numbers would. "
            "Write the times as hh:mm:ss, or as seconds without a thousands separator."
        )
    # Spot checks some seconds apart are possible, but not for as long as milliseconds would make them seem.
    if 5 <= least_step_s < math.inf and last_s > 1000:
        times.require_unit(least_step_s)
    return reference


def seconds_in(start: str) -> float:
    try:
        if math.isfinite(seconds := float(start)):
            return seconds
    except ValueError:
        pass
    raise PulseboxError(f"--start {start}: not a time. Give seconds, such as 12.5, or hh:mm:ss.")


def _origin_s(first_s: float, start: str | None, is_clock: bool) -> float:
    """The reference's own time at the recording's first frame."""
    if start is None:
        return first_s
    try:
        of_day_s = clock_s(start)
    except ValueError as error:
        raise PulseboxError(f"--start: {error}") from None
    if of_day_s is None:
        return first_s + seconds_in(start)
    if not is_clock:
        raise PulseboxError(f"--start {start}: the reference has no times of day. Give seconds into it.")
    return of_day_s + round((first_s - of_day_s) / DAY_S) * DAY_S
