"""A trace's line, swept across its box."""

import numpy as np

from appliance.displays.regions import runs
from appliance.displays.widgets import Trace
from appliance.readings import WAVE_HZ, Box, Floats, Pixels, Waves

ERASED = 0.05  # the share of the width that is kept clear ahead of the sweep
NO_INK = -1.0  # as both top and bottom, since NaN never equals the last frame's
_RANGE = {"ecg": (-0.3, 1.0), "pulse": (-1.0, 1.0), "breath": (-1.0, 1.0)}


def heights(waves: Waves, channel: str, height: float, margin: float) -> Floats:
    """A wave's samples as pixels down from the top of its box. NaN stays NaN."""
    low, high = _RANGE[channel]
    share: Floats = (high - np.clip(getattr(waves, channel), low, high)) / (high - low)
    return margin + share * (height - 2 * margin)


class Sweep:
    """Keeps one trace's `pixels` up to date. They must start black.

    When new waves come, what differs is painted again, and the line ahead of the head is painted on a tape.
    Until the next waves, a frame only copies a few columns from that tape and erases a few.
    """

    def __init__(self, trace: Trace, pixels: Pixels, shades: Pixels, pen: float) -> None:
        self._box, self._channel = trace.box, trace.channel
        self._pixels, self._shades, self._pen = pixels, shades, pen
        self._height, self._width = pixels.shape[:2]
        self._columns_per_s = self._width / trace.span_s
        self._waves: Waves | None = None
        # Columns are numbered from time zero. Those from the tail up to the head are shown.
        self._first = self._tail = self._head = self._tape_start = 0
        self._extents: Floats = np.zeros((2, 0), np.float32)
        self._tape = pixels[:, :0]

    def draw(self, waves: Waves, head_s: float) -> list[Box]:
        """Returns the strips of the screen that changed."""
        tail, head = self._ends(head_s)
        if waves is self._waves and tail <= self._head <= head:
            return self._advance(tail, head)
        return self._repaint(waves, head_s)

    def _ends(self, head_s: float) -> tuple[int, int]:
        head = min(int(head_s * self._columns_per_s), self._first + self._extents.shape[1])
        tail = max(head - int(self._width * (1 - ERASED)), self._first)
        return tail, max(head, tail)

    def _advance(self, tail: int, head: int) -> list[Box]:
        strips = []
        for erasing, begin, end in ((True, self._tail, tail), (False, self._head, head)):
            edge = min(begin - begin % self._width + self._width, end)
            for start, stop in ((begin, edge), (edge, end)):
                if start == stop:
                    continue
                top, bottom = self._rows(self._extents[:, start - self._first : stop - self._first])
                if top < bottom:
                    x, on_tape = start % self._width, slice(start - self._tape_start, stop - self._tape_start)
                    self._pixels[top:bottom, x : x + stop - start] = (
                        0 if erasing else self._tape[top:bottom, on_tape]
                    )
                    strips.append(Box(self._box.x + x, self._box.y + top, stop - start, bottom - top))
        self._tail, self._head = tail, head
        return strips

    def _repaint(self, waves: Waves, head_s: float) -> list[Box]:
        before, self._waves = self._shown(), waves
        self._first, self._extents = _extents(
            waves, self._channel, self._columns_per_s, self._height, self._pen
        )
        self._tail, self._head = self._ends(head_s)
        ink, strips = self._shown(), []
        for start, stop in runs((ink != before).any(axis=0), bridging=4):
            top, bottom = self._rows(np.vstack([ink[:, start:stop], before[:, start:stop]]))
            self._pixels[top:bottom, start:stop] = self._painted(ink[:, start:stop], top, bottom)
            strips.append(Box(self._box.x + start, self._box.y + top, stop - start, bottom - top))
        self._tape_start = self._head
        self._tape = self._painted(self._extents[:, self._head - self._first :], 0, self._height)
        return strips

    def _shown(self) -> Floats:
        """The top and the bottom of the line in each of the box's columns, as two rows."""
        columns = np.full((2, self._width), NO_INK, np.float32)
        swept = self._extents[:, self._tail - self._first : self._head - self._first]
        start = self._tail % self._width
        before_edge = min(swept.shape[1], self._width - start)
        columns[:, start : start + before_edge] = swept[:, :before_edge]
        columns[:, : swept.shape[1] - before_edge] = swept[:, before_edge:]
        return columns

    def _rows(self, ink: Floats) -> tuple[int, int]:
        """The first row that the line touches, and the one after the last."""
        edges = [y for row in ink.tolist() for y in row if y != NO_INK]
        return (max(int(min(edges)), 0), min(int(max(edges)) + 1, self._height)) if edges else (0, 0)

    def _painted(self, ink: Floats, first_row: int, stop_row: int) -> Pixels:
        top, bottom = ink
        rows = np.arange(first_row, stop_row, dtype=np.float32)[:, None]
        cover = np.maximum(np.minimum(rows + 1, bottom) - np.maximum(rows, top), 0)
        painted: Pixels = self._shades.take((cover * 255).astype(np.uint8), axis=0)
        return painted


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
