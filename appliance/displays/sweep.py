"""Where a trace's line lies in each column of its box."""

from functools import lru_cache

import numpy as np

from appliance.displays.widgets import Trace
from appliance.readings import WAVE_HZ, Floats, Waves

ERASED = 0.05  # the share of the width that is kept clear ahead of the sweep
NO_INK = -1.0  # as both top and bottom, since NaN never equals the last frame's
_RANGE = {"ecg": (-0.3, 1.0), "pulse": (-1.0, 1.0), "breath": (-1.0, 1.0)}


def heights(waves: Waves, channel: str, height: float, margin: float) -> Floats:
    """A wave's samples as pixels down from the top of its box. NaN stays NaN."""
    low, high = _RANGE[channel]
    share: Floats = (high - np.clip(getattr(waves, channel), low, high)) / (high - low)
    return margin + share * (height - 2 * margin)


def ink(trace: Trace, head_s: float, pen: float) -> Floats:
    """The top and the bottom of the line in each column, as two rows."""
    width = trace.box.width
    columns_per_s = width / trace.span_s
    first, extents = _extents(trace.waves, trace.channel, columns_per_s, trace.box.height, pen)
    head = min(int(head_s * columns_per_s), first + extents.shape[1])
    tail = max(head - int(width * (1 - ERASED)), first)
    columns = np.full((2, width), NO_INK, np.float32)
    swept, start = extents[:, tail - first : max(head, tail) - first], tail % width
    before_edge = min(swept.shape[1], width - start)
    columns[:, start : start + before_edge] = swept[:, :before_edge]
    columns[:, : swept.shape[1] - before_edge] = swept[:, before_edge:]
    return columns


def rows_of(new: Floats, old: Floats, height: int) -> tuple[int, int]:
    """The first row that either line touches, and the one after the last."""
    edges = [y for line in (new, old) for y in line.ravel().tolist() if y != NO_INK]
    return max(int(min(edges)), 0), min(int(max(edges)) + 1, height)


@lru_cache(maxsize=3)
def _extents(waves: Waves, channel: str, columns_per_s: float, height: int, pen: float) -> tuple[int, Floats]:
    """The whole stretch as columns numbered from time zero, and the number of the first. Once a second."""
    y = heights(waves, channel, height, pen / 2)
    x = (waves.start_s + np.arange(len(y)) / WAVE_HZ) * columns_per_s
    edges = np.arange(np.ceil(x[0]), np.ceil(x[-1]) + 1)
    at_edges = np.interp(edges, x, y)
    top, bottom = np.minimum(at_edges[:-1], at_edges[1:]), np.maximum(at_edges[:-1], at_edges[1:])

    # A spike may peak between two edges.
    column = (np.floor(x) - edges[0]).astype(int)
    inside = (column >= 0) & (column < len(top)) & ~np.isnan(y)
    gap = np.isnan(top)
    np.fmin.at(top, column[inside], y[inside])
    np.fmax.at(bottom, column[inside], y[inside])

    # A round pen also reaches into the neighbouring columns.
    extents = np.array([top - pen / 2, bottom + pen / 2], np.float32)
    for step in range(1, int(pen / 2 + 0.4) + 1):
        reach = np.sqrt(max(pen**2 / 4 - step**2, 0))
        for here, there in ((np.s_[step:], np.s_[:-step]), (np.s_[:-step], np.s_[step:])):
            extents[0, here] = np.fmin(extents[0, here], top[there] - reach)
            extents[1, here] = np.fmax(extents[1, here], bottom[there] + reach)
    extents[:, gap] = NO_INK
    return int(edges[0]), extents
