"""The last seconds of one subject's samples, as differences on an even clock."""

from typing import NamedTuple

import numpy as np

from appliance.readings import Floats, Sample
from appliance.vitals.signals import median, resample

FINE_HZ = 32  # twice the rate that is analysed, so that quick flicker is filtered out and not aliased
WINDOW_S = 10  # long enough to resolve the rate, short enough to follow a change
STEPS = WINDOW_S * FINE_HZ
GAP_S = 0.5  # a difference across a longer pause says nothing of the beats within it
PER_MILLE = 1000  # the unit of all that follows: a pulse is about 1, and the head's own beat about 0.5


class Signals(NamedTuple):
    """Changes in each step of `FINE_HZ`: of colour in thousandths, and of place in thousandths of a face."""

    skin: Floats  # window, patch, RGB, time
    background: Floats  # window, cell, RGB, time; there may be no cells
    motion: Floats  # window, 4, time; all zero where it is not known
    cadences: Floats  # window, 2, time: 1 where a compressed video's run of I or of B frames begins
    seen: Floats  # window, time: 0 where the skin was out of sight
    fps: float
    monochrome: bool


def signals_of(steps: Floats, seen: Floats, patches: int, fps: float, monochrome: bool) -> Signals:
    """From windows whose rows are skin, background, motion and cadences."""
    colours = steps[:, :-6].reshape(len(steps), -1, 3, STEPS)
    skin, background = colours[:, :patches], colours[:, patches:]
    return Signals(skin, background, steps[:, -6:-2], steps[:, -2:], seen, fps, monochrome)


def even_steps(times_s: Floats, changes: Floats, end_s: float, count: int) -> tuple[Floats, Floats]:
    """Columns of changes at uneven times as rows of `count` even steps, and which steps were seen."""
    joined = np.append(False, times_s[1:] - times_s[:-1] <= GAP_S)
    edges_s = end_s - np.arange(count, -1, -1) / FINE_HZ
    levels = resample(times_s, np.cumsum(changes * joined[:, None], axis=0, dtype=np.float32), edges_s)
    ending = np.searchsorted(times_s, edges_s[1:] - 0.5 / FINE_HZ)
    seen = np.append(joined, end_s - times_s[-1] <= GAP_S)[ending]
    return np.ascontiguousarray((levels[1:] - levels[:-1]).T), seen.astype(np.float32)


class Window:
    def __init__(self) -> None:
        self._new: list[Sample] = []
        self._times_s: Floats = np.empty(0)
        self._rows: Floats = np.empty(0)  # skin, background, motion, starts of runs
        self._last: Sample | None = None

    def add(self, sample: Sample) -> None:
        # While a camera first sets its exposure, its changes come as zeros, which are not yet signal.
        if self._last or self._new or (np.abs(sample.skin) > 0).any():
            self._new.append(sample)

    def signals(self, t: int) -> Signals | None:
        """Up to `t`, or None without two seconds of samples."""
        self._take_in(t)
        times_s, last = self._times_s, self._last
        if not last or len(times_s) < 4 or times_s[-1] - times_s[0] < 2:
            return None
        rows, of_skin = _usable(self._rows, last.skin.size)
        if not of_skin:
            return None
        steps, seen = even_steps(times_s, rows, t, STEPS)
        fps = 1 / float(median(times_s[1:] - times_s[:-1]))
        return signals_of(steps[None], seen[None], of_skin // 3, fps, last.monochrome)

    def _take_in(self, t: int) -> None:
        new, self._new = self._new, []
        if new:
            count = len(new)
            codings = np.array([sample.coding for sample in (self._last or new[0], *new)])[:, None]
            parts = [
                np.array([sample.skin for sample in new]).reshape(count, -1),
                np.array([() if s.background is None else s.background for s in new]).reshape(count, -1),
                np.array([sample.motion for sample in new]),
            ]
            starts = (codings[1:] != codings[:-1]) & (codings[1:] == ("I", "B"))
            rows = np.hstack([PER_MILLE * np.hstack(parts), starts]).astype(np.float32)
            self._rows = np.vstack([self._rows, rows]) if len(self._times_s) else rows
            self._times_s = np.append(self._times_s, [sample.t_s for sample in new])
            self._last = new[-1]
        first = max(int(np.searchsorted(self._times_s, t - WINDOW_S)) - 1, 0)
        self._times_s, self._rows = self._times_s[first:], self._rows[first:]


def _usable(rows: Floats, of_skin: int) -> tuple[Floats, int]:
    """Without the columns that are missing, and how many of the skin's are left."""
    unseen = np.isnan(rows)
    if (unseen == unseen[0]).all():  # as is usual, the same patches and cells are missing throughout
        return rows[:, ~unseen[0]], int((~unseen[0, :of_skin]).sum())
    skin, background = _mostly_seen(rows[:, :of_skin]), _mostly_seen(rows[:, of_skin:-6])
    return np.hstack([skin, background, rows[:, -6:]]), skin.shape[1]


def _mostly_seen(columns: Floats) -> Floats:
    """The patches that were there most of the time. While one was not, it follows the others."""
    changes = columns.reshape(len(columns), -1, 3)
    seen = np.isfinite(changes[..., 0])
    keep = seen.mean(axis=0) > 0.6
    changes, seen = changes[:, keep], seen[:, keep, None]
    if not seen.all():
        others = np.nansum(changes, axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
        changes = np.where(seen, changes, others)
    return changes.reshape(len(columns), -1)
