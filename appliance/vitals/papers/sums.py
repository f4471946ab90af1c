"""The first two papers' signal, one sum of changed pixels a frame: its peaks and its sine trace."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats, Waves
from appliance.vitals.papers.beats import GAP_S

QUEUE_PLACES = 5
_SCALE_S = 6  # holds several beats, so that the trace's height does not pump with each


class Sum(NamedTuple):
    t_s: float
    value: float


def peak_of(queue: Sequence[Sum]) -> Sum | None:
    """The middle of a full five-place queue, if it exceeds its four neighbours."""
    if len(queue) < QUEUE_PLACES:
        return None
    first, second, middle, fourth, fifth = queue
    return middle if middle.value > max(first.value, second.value, fourth.value, fifth.value) else None


class SineTrace:
    """The papers' drawing: the sine of each sum, scaled to lie between 0 and 1."""

    def __init__(self) -> None:
        self._sums: deque[Sum] = deque()

    def add(self, latest: Sum) -> None:
        self._sums.append(latest)
        while self._sums[0].t_s < latest.t_s - _SCALE_S:
            self._sums.popleft()

    def wave(self, t: int) -> Floats:
        """The trace at `Waves.times(t)`, with a gap where no sums were taken or none differ."""
        times_s, values = np.array(self._sums).reshape(-1, 2).T
        if not values.size or values.min() == values.max():
            return Waves.gap(t).pulse
        # Noise keeps the sums within a percent of each other, which dividing alone would draw as a flat line.
        heights = np.sin(np.pi / 2 * (values - values.min()) / np.ptp(values))
        heights[1:][np.diff(times_s) > GAP_S] = np.nan
        return np.asarray(np.interp(Waves.times(t), times_s, heights, left=np.nan, right=np.nan))
