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
    """The papers' drawing: the sine of each sum, divided by a value that keeps it between 0 and 1."""

    def __init__(self) -> None:
        self._sums: deque[Sum] = deque()

    def add(self, latest: Sum) -> None:
        self._sums.append(latest)
        while self._sums[0].t_s < latest.t_s - _SCALE_S:
            self._sums.popleft()

    def wave(self, t: int) -> Floats:
        """The trace at `Waves.times(t)`, with a gap wherever no sums were taken."""
        if not self._sums:
            return Waves.gap(t).pulse
        times_s, values = np.array(self._sums).T
        heights = np.sin(values / (values.max() or 1))
        heights[1:][np.diff(times_s) > GAP_S] = np.nan
        return np.asarray(np.interp(Waves.times(t), times_s, heights, left=np.nan, right=np.nan))
