"""The last seconds of one subject's samples, summed into signals and put on an even clock."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Coding, Floats, Sample
from appliance.vitals.signals import median, resample

RATE_HZ = 16  # holds the second harmonic of 220 bpm
WINDOW_S = 10  # long enough to resolve the rate, short enough to follow a change
LONGEST_GAP_S = 1.5  # what was seen before a longer gap cannot be joined to what follows
STEP_FACTOR = 5  # a change this many times the largest usual ones is a step in light, not part of a wave


@dataclass(frozen=True, eq=False)
class Signals:
    """Each has one row a time. Colours are logarithms, and R, G, B is their last axis."""

    times_s: Floats
    skin: Floats  # for each patch
    background: Floats  # for each cell; there may be none
    motion: Floats
    chest: Floats
    fps: float
    cadences_s: list[Floats]  # when a compressed video's runs of frames began, for each kind of run
    monochrome: bool

    @property
    def span_s(self) -> float:
        return len(self.times_s) / RATE_HZ


class Window:
    def __init__(self) -> None:
        self._new: list[Sample] = []
        self._times_s: Floats = np.empty(0)
        self._rows: Floats = np.empty(0)  # skin, background, motion, chest
        self._last: Sample | None = None
        self._runs_s: dict[Coding, deque[float]] = {"I": deque(maxlen=64), "B": deque(maxlen=64)}

    def add(self, sample: Sample) -> None:
        if self._last and sample.t_s - self._last.t_s > LONGEST_GAP_S:
            self._new, self._times_s = [], np.empty(0)
        self._new.append(sample)
        if self._last and sample.coding != self._last.coding and sample.coding in self._runs_s:
            self._runs_s[sample.coding].append(sample.t_s)
        self._last = sample

    def signals(self, t: int) -> Signals | None:
        """Up to `t`, or None without two seconds of samples that reach it."""
        self._take_in(t)
        times_s, last = self._times_s, self._last
        if not last or len(times_s) < 4 or t - times_s[-1] > 0.6 or times_s[-1] - times_s[0] < 2:
            return None
        count = min(int((t - times_s[0]) * RATE_HZ) // 4 * 4, WINDOW_S * RATE_HZ)
        grid_s = t - (np.arange(count)[::-1] + 0.5) / RATE_HZ
        skin, background, motion, chest = np.split(self._rows, [last.skin.size, -5, -1], axis=1)
        skin, background = (_mostly_seen(part.reshape(len(part), -1, 3)) for part in (skin, background))
        if not skin.size:
            return None
        changes = np.hstack([skin.reshape(len(skin), -1), background.reshape(len(skin), -1), motion])
        changes[_steps(skin.mean(axis=1))] = 0
        summed = np.column_stack([np.cumsum(changes, axis=0), _summed_where_given(times_s, chest[:, 0])])
        even = np.split(resample(times_s, summed, grid_s), [skin[0].size, -5, -1], axis=1)
        fps = 1 / float(median(np.diff(times_s)))
        skin, background = (part.reshape(count, -1, 3) for part in even[:2])
        cadences_s = [np.array([s for s in runs_s if s > times_s[0]]) for runs_s in self._runs_s.values()]
        return Signals(grid_s, skin, background, even[2], even[3][:, 0], fps, cadences_s, last.monochrome)

    def _take_in(self, t: int) -> None:
        new, self._new = self._new, []
        if new:
            count = len(new)
            parts = [
                np.array([sample.skin for sample in new]).reshape(count, -1),
                np.array([() if s.background is None else s.background for s in new]).reshape(count, -1),
                np.array([(*s.motion, np.nan if s.chest is None else s.chest) for s in new]),
            ]
            rows = np.hstack(parts)
            self._rows = np.vstack([self._rows, rows]) if len(self._times_s) else rows
            self._times_s = np.append(self._times_s, [sample.t_s for sample in new])
        first = int(np.searchsorted(self._times_s, t - WINDOW_S - 0.2))
        self._times_s, self._rows = self._times_s[first:], self._rows[first:]


def _mostly_seen(changes: Floats) -> Floats:
    """The patches that were there most of the time. While one was not, it follows the others."""
    seen = np.isfinite(changes[..., 0])
    keep = seen.mean(axis=0) > 0.6
    changes, seen = changes[:, keep], seen[:, keep, None]
    if seen.all():
        return changes
    others = np.nansum(changes, axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, changes, others)


def _steps(changes: Floats) -> NDArray[np.bool_]:
    sizes = np.abs(changes).max(axis=1)
    usual = np.sort(sizes)[int(0.85 * len(sizes))]
    steps: NDArray[np.bool_] = (sizes > STEP_FACTOR * usual) & (usual > 0)
    return steps


def _summed_where_given(times_s: Floats, changes: Floats) -> Floats:
    given = np.isfinite(changes)
    return np.interp(times_s, times_s[given], np.cumsum(changes[given])) if given.any() else 0 * times_s
