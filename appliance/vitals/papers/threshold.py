"""Shkara and Hussain (2018): a beat is a peak among the sums that reaches a height learnt at the start."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from appliance.readings import Estimate
from appliance.vitals.papers.beats import Beats
from appliance.vitals.papers.sums import QUEUE_PLACES, SineTrace, Sum, peak_of

CALIBRATION_FRAMES = 100


def vertical_threshold(heights: Sequence[float]) -> float:
    """Stage 2: the shortest of the peaks that lie above the largest gap among the sorted peaks."""
    falling = np.sort(heights)[::-1]
    gaps = -np.diff(falling, append=falling[-1])
    return float(falling[gaps.argmax()])


def beat_height(heights: Sequence[float]) -> float:
    """Stage 3: the average peak takes the vertical threshold's place where that is too short."""
    return max(vertical_threshold(heights), float(np.mean(heights)))


class Threshold:
    """Both parts of the paper's algorithm. Part 2 starts again from the first frame, so no beat is lost."""

    def __init__(self) -> None:
        self._queue: deque[Sum] = deque(maxlen=QUEUE_PLACES)
        self._trace = SineTrace()
        self._beats = Beats()
        self._peaks: list[Sum] = []  # not yet held against the height
        self._height: float | None = None
        self._frames = 0
        self._seconds = 0.0

    def add(self, latest: Sum, interval_s: float) -> None:
        """Take the sum of a pair of frames that lie `interval_s` apart."""
        self._frames += 1
        self._seconds += interval_s
        self._trace.add(latest)
        self._queue.append(latest)
        if peak := peak_of(self._queue):  # stage 1, the horizontal threshold
            self._peaks.append(peak)
        # Where a hundred frames hold no peak to learn from, the next hundred are tried.
        if self._height is None and self._frames % CALIBRATION_FRAMES == 0 and self._peaks:
            self._height = beat_height([peak.value for peak in self._peaks])
        if self._height is not None:
            for peak in self._peaks:
                if peak.value >= self._height:
                    self._beats.add(peak.t_s)
            self._peaks.clear()

    def estimate(self, t: int) -> Estimate:
        rate_bpm = self._beats.mean_bpm(self._seconds)
        return self._beats.estimate(t, self._trace.wave(t), rate_bpm, rate_bpm)
