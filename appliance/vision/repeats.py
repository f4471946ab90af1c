"""Telling new frames from repeats, with which a slow camera's video is padded and a hung camera's goes on."""

import math
from collections import deque

import cv2

from appliance.readings import Colour, Frame, Pixels

ROWS = 16  # read from a frame: the sensor's noise changes most of their pixels every time
SPELL_S = 0.55  # every stretch this long holds a new frame, down to 2 a second
SPELLS = 3
FAINT = 0.2  # of a new frame's change. Lossy coding leaves a repeat up to about a tenth of it.
PADDED = 0.4  # the share of frames that must be faint. Chance, or a codec's own rhythm, makes fewer so.
LEAST_NEW = 0.12  # grey levels: where even new frames change less, the codec has wiped out the difference


class Repeats:
    def __init__(self) -> None:
        self.new_s = -math.inf  # when the last new frame came
        self._last: Pixels | tuple[float, float, float] | None = None
        self._times_s: deque[float] = deque()
        self._changes: deque[float] = deque()

    def is_new(self, item: Frame | Colour) -> bool:
        change = self._change(item)
        least = LEAST_NEW if isinstance(item, Frame) else 0
        if math.isfinite(change):
            self._times_s.append(item.t_s)
            self._changes.append(change)
        while self._changes and self._times_s[0] <= item.t_s - SPELLS * SPELL_S:
            self._times_s.popleft()
            self._changes.popleft()
        if change == 0 or (item.t_s - self.new_s < SPELL_S and self._is_padding(item.t_s, change, least)):
            return False
        self.new_s = item.t_s
        return True

    def _change(self, item: Frame | Colour) -> float:
        last = self._last
        if isinstance(item, Colour):
            self._last = item.rgb
            return math.dist(item.rgb, last) if isinstance(last, tuple) else math.inf
        pixels = item.planes[0]
        self._last = now = pixels[:: max(len(pixels) // ROWS, 1)]
        if last is None or isinstance(last, tuple) or last.shape != now.shape:
            return math.inf
        return cv2.norm(now, last, cv2.NORM_L1) / now.size

    def _is_padding(self, t_s: float, change: float, least: float) -> bool:
        if not self._changes or change > FAINT * max(self._changes):
            return False
        # The least of several spells' largest changes, so that neither a key frame nor a movement sets it.
        largest = [0.0] * SPELLS
        for then_s, size in zip(self._times_s, self._changes, strict=True):
            spell = min(int((t_s - then_s) / SPELL_S), SPELLS - 1)
            largest[spell] = max(largest[spell], size)
        new = min(largest)
        faint = sum(size < FAINT * new / 2 for size in self._changes)
        return new > least and change < FAINT * new and faint > PADDED * len(self._changes)
