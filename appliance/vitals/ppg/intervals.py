"""The last minute of beat intervals, and what the rhythm network is shown of them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from appliance.vitals.ppg.beats import LIKELY, Beat, beats_after
from appliance.vitals.ppg.features import Inputs
from appliance.vitals.signals import median

SDNN_SPAN_S = 60
RHYTHM_SPAN_S = 35
SETTLED_S = 1.5  # a beat is timed best once the next has been seen
FEWEST = 12


class Series(NamedTuple):
    inputs: Inputs
    pooling: Floats  # window, 2, beat: each beat's weight in the rhythm's span, and in the whole minute
    recent_belief: float
    normal_s: float  # how much of the minute the normal intervals fill
    spread_ms: float  # their standard deviation, with the camera's timing noise still in it


class Intervals:
    def __init__(self) -> None:
        self._beats: deque[Beat] = deque()

    def add(self, t: int, beats: list[Beat]) -> None:
        self._beats.extend(
            beats_after(self._beats[-1].t_s if self._beats else -math.inf, beats, t - SETTLED_S)
        )
        while self._beats and self._beats[0].t_s < t - SDNN_SPAN_S:
            self._beats.popleft()

    def recent_s(self, t: int) -> float:
        """How much of the rhythm's span the intervals fill."""
        return sum(beat.interval_s or 0 for beat in self._beats if beat.t_s > t - RHYTHM_SPAN_S)

    def series(self, t: int, fps: float) -> Series | None:
        if len(self._beats) < FEWEST or self._beats[-FEWEST].t_s <= t - RHYTHM_SPAN_S:
            return None
        times_s, beliefs, intervals_s = np.array([(b.t_s, b.belief, b.interval_s) for b in self._beats]).T
        usual_s = float(median(intervals_s))
        lengths = np.log(intervals_s / usual_s)
        joined = np.abs(np.diff(times_s, prepend=0) - intervals_s) < 0.15
        changes = np.diff(lengths, prepend=lengths[0]) * joined
        off = lengths - median(_shifted(np.concatenate([lengths[4:0:-1], lengths, lengths[-2:-6:-1]]), 4))
        normal = _normal(off, changes, beliefs)
        if normal.sum() < 3:
            normal[:] = True
        spread_ms = 1000 * float(intervals_s[normal].std()) + 1
        steps_ms = 1000 * float(np.sqrt(np.mean(np.diff(intervals_s[normal]) ** 2))) + 1

        doubts = -np.log(1.01 - beliefs) / 2 - 1
        around = [_neighbours(np.arcsinh(changes / 0.04) / 2, 2), _neighbours(doubts, 1)]
        own = [np.arcsinh(off / 0.04) / 2, np.abs(changes) * 5, joined, normal, (times_s - t) / SDNN_SPAN_S]
        own += [np.minimum((1000 * usual_s * changes / spread_ms) ** 2, 9) * normal / 3]
        recent = times_s > t - RHYTHM_SPAN_S
        recent_s, normal_s = self.recent_s(t), float(intervals_s @ normal)
        overall = [math.log(usual_s / 0.8), math.log(spread_ms / 40), math.log(steps_ms / spread_ms)]
        overall += [min(10 / fps, 2), recent_s / RHYTHM_SPAN_S, normal_s / SDNN_SPAN_S]
        inputs = Inputs(np.vstack([*around, *own])[None].astype(np.float32), np.array([overall], np.float32))
        pooling = np.array([[recent / recent.sum(), np.ones_like(times_s) / len(times_s)]], np.float32)
        return Series(inputs, pooling, float(beliefs[recent].mean()), normal_s, spread_ms)


def _normal(off: Floats, changes: Floats, beliefs: Floats) -> NDArray[np.bool_]:
    """Not an early beat, the pause after one, or a missed one; and between two sure beats."""
    limit = min(max(6 * float(median(np.abs(changes))), 0.16), 0.33)
    fit = (off > -limit) & (beliefs > LIKELY)
    normal: NDArray[np.bool_] = fit & np.append(True, fit[:-1]) & (off < 1.2 * limit)
    return normal


def _neighbours(values: Floats, reach: int) -> Floats:
    return _shifted(np.concatenate([np.zeros(reach), values, np.zeros(reach)]), reach)


def _shifted(padded: Floats, reach: int) -> Floats:
    """A row for each shift of up to `reach` either way."""
    return padded.take(np.arange(2 * reach + 1)[:, None] + np.arange(len(padded) - 2 * reach))
