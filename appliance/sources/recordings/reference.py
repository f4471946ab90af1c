"""What a contact device says of each second of a recording."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from appliance.readings import Floats

# Devices write 0, 255, 511 or 65535 while they have no reading.
PULSE_RANGE_BPM = (20, 254)
BREATHING_RANGE_BPM = (1, 120)
SDNN_RANGE_MS = (0, 500)
INTERVAL_RANGE_S = (60 / PULSE_RANGE_BPM[1], 60 / PULSE_RANGE_BPM[0])


class Series:
    """One vital sign by whole second: the mean of the samples nearest to it. Nothing is interpolated."""

    def __init__(self, valid: tuple[float, float]) -> None:
        self._lowest, self._highest = valid
        self._sums: dict[int, tuple[float, int]] = {}
        self.absent: set[int] = set()  # seconds in which there was nothing to measure

    def add(self, t_s: float, value: float) -> None:
        if self._lowest <= value <= self._highest:
            t = nearest_second(t_s)
            total, count = self._sums.get(t, (0.0, 0))
            self._sums[t] = total + value, count + 1

    def at(self, t: int) -> float | None:
        total, count = self._sums.get(t, (0.0, 0))
        return total / count if count else None

    def __bool__(self) -> bool:
        return bool(self._sums or self.absent)


class Wave(NamedTuple):
    """A contact PPG or a blood-pressure wave."""

    times_s: Floats
    values: Floats


@dataclass
class Reference:
    """Its times are seconds from the recording's first frame."""

    path: Path
    pulse: Series = field(default_factory=lambda: Series(PULSE_RANGE_BPM))
    breathing: Series = field(default_factory=lambda: Series(BREATHING_RANGE_BPM))
    sdnn: Series = field(default_factory=lambda: Series(SDNN_RANGE_MS))
    irregular: Series = field(default_factory=lambda: Series((0, 1)))
    runs: list[Floats] = field(default_factory=list)  # of beat times, with no beat missing within a run
    wave: Wave | None = None
    start_assumed: bool = False  # its times are by the clock, and nobody said when the recording began
    notes: list[str] = field(default_factory=list)  # what was guessed or left out, for the user to check


def nearest_second(t_s: float) -> int:
    return math.floor(t_s + 0.5)  # `round` would put both 1.5 and 2.5 at 2
