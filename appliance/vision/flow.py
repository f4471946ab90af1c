"""Optical flow over the whole picture, cell by cell, fine enough to see a blanket rise."""

import math
from collections.abc import Sequence
from typing import TypeVar

import cv2
import numpy as np

from appliance.readings import Floats, Frame, Mask, Pixels
from appliance.vision.pixels import luma, smooth

VIEW_PX = 160  # about the frame's longer side, in the view
CELL_PX = 10
# Along an edge or on plain cloth motion cannot be seen. Damping answers "none" there, and not noise.
NOISE_DAMPING = 8  # times the noise's variance, which keeps a cell's error under 0.05 pixel
LEAST_NOISE = 0.01  # grey levels squared, which rounding alone gives
EDGE_DAMPING = 0.02
FASTEST_PX = 0.9  # between looks. No breath is as quick, and the flow does not hold beyond it.
FARTHEST_PX = 3.0  # from where a cell has lately been
SWAY_PX = 0.5  # between looks: a quicker sway is undone first, since the flow's error grows with it
STEADIED = 0.1  # of the change's power, left by undoing a sway. A body that moves in a room leaves more.
LATELY_S = 2.0
CHANGED = 0.03  # of a cell's contrast, in power, that neither a shift nor the light explains

_SLOPE, _BESIDE = np.array([[-1, 0, 1], [1 / 8, 2 / 8, 1 / 8]], np.float32)  # Sobel's filter
_CELL_MEAN = np.full(CELL_PX, CELL_PX**-2, np.float32)
# For each moment, where its product is among the means, and where its two parts' products with the level are.
_PRODUCTS = np.array([[0, 1, 4, 2, 5, 7, 9], [3, 3, 6, 3, 6, 8, 9], [3, 6, 6, 8, 8, 8, 9]])
_Moment = TypeVar("_Moment", float, Floats)  # of the whole picture, or of each cell


def _solved(moments: Sequence[_Moment], damping: float) -> tuple[_Moment, ...]:
    """The shift across and down, the power of the change that it leaves unexplained, and the response."""
    xx, xy, yy, xt, yt, tt = moments
    extra = damping + EDGE_DAMPING * (xx + yy)
    damped_xx, damped_yy = xx + extra, yy + extra
    scale = 1 / (damped_xx * damped_yy - xy * xy)
    a, b, c = damped_yy * scale, xy * scale, damped_xx * scale  # the inverse, but for the sign of b
    across, down = a * xt - b * yt, c * yt - b * xt
    left = tt - across * (xt + extra * across) - down * (yt + extra * down)
    return across, down, left, 1 - extra * a, extra * b, 1 - extra * c


def farthest(shifts: Floats) -> Floats:
    """The larger of each cell's shifts across and down."""
    sizes = np.abs(shifts)
    larger: Floats = np.maximum(sizes[..., 0], sizes[..., 1])
    return larger


class FlowGrid:
    """Lucas-Kanade flow in each cell, with brightness as a third unknown so that light is no motion."""

    def __init__(self, frame: Frame) -> None:
        self.step = max(round(max(frame.width, frame.height) / VIEW_PX), 1)
        self.shape = (frame.height // self.step // CELL_PX, frame.width // self.step // CELL_PX)
        down, across = (np.indices(self.shape) + 0.5) * CELL_PX * self.step
        self.centres: Pixels = across + 1j * down  # in the frame
        self._parts = np.empty((4, self.shape[0] * CELL_PX, self.shape[1] * CELL_PX), np.float32)
        self._noise = 0.1
        self.t_s = frame.t_s
        self.view = self._view(frame)
        self.swing: Floats = np.zeros((*self.shape, 2))  # each cell's shift from where it has lately been

    def _view(self, frame: Frame) -> Pixels:
        height, width = self._parts.shape[1:]
        if not width or not height:
            return np.zeros((height, width), np.float32)
        grey = luma(frame)[: height * self.step, : width * self.step]
        while grey.shape[1] % (2 * width) == 0:  # halving is several times quicker than any other reduction
            grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if grey.shape[1] != width:
            grey = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)
        black = 16 if frame.layout in ("yuv", "yuyv") and not frame.full_range else 0
        return smooth(grey, black)

    def look(self, frame: Frame) -> tuple[Floats, Floats, Mask]:
        """The shift since the last look, the response, and the stirred cells, as `Flow` has them."""
        before, self.view = self.view, self._view(frame)
        step_s, self.t_s = frame.t_s - self.t_s, frame.t_s
        sway, (*moments, contrast) = self._steadied(before, self.view)
        solved = np.array(_solved(moments, NOISE_DAMPING * self._noise)).transpose(1, 2, 0)
        shift, left, response = solved[..., :2].copy(), solved[..., 2], solved[..., 3:]
        # Black and burnt-out cells have no noise, and moving ones far too much.
        usual = np.sort(left[contrast > 0.01])
        noise = max(float(usual[len(usual) // 3]), LEAST_NOISE) if len(usual) else LEAST_NOISE
        self._noise = noise = self._noise + 0.1 * (min(noise, 4 * self._noise) - self._noise)
        stirred = (left > 6 * noise + 0.3 + CHANGED * contrast) | (farthest(shift) > FASTEST_PX)
        if sway is not None:
            shift += response[..., :2] * sway[0] + response[..., 1:] * sway[1]
        self.swing = self.swing * math.exp(-step_s / LATELY_S) + shift * ~stirred[..., None]
        stirred |= farthest(self.swing) > FARTHEST_PX
        shift[stirred] = 0
        return shift, response, stirred

    def _steadied(self, before: Pixels, after: Pixels) -> tuple[Floats | None, Floats]:
        """A quick shift of the whole picture, if there is one, and the moments of what is left without it."""
        moments = self._moments(before, after)
        means: list[float] = (moments[:6].sum(axis=(1, 2)) / moments[0].size).tolist()
        sway = _solved(means, self._noise)[:2]
        if SWAY_PX < max(map(abs, sway)) < FARTHEST_PX:
            matrix, size = np.column_stack([np.eye(2), sway]), after.shape[::-1]
            moved = cv2.warpAffine(
                before, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
            )
            rest = self._moments(moved, after)
            if rest[5].sum() < STEADIED * moments[5].sum():
                return np.array(sway), rest
        return None, moments

    def _moments(self, before: Pixels, after: Pixels) -> Floats:
        """Each cell's mean products of the slopes and the change, less what its brightness accounts for.

        They are the six that `_solved` takes, and then the cell's contrast.
        """
        x, y, change, level = self._parts
        cv2.addWeighted(before, 0.5, after, 0.5, 0, level)
        cv2.subtract(before, after, change)
        cv2.sepFilter2D(level, -1, _SLOPE, _BESIDE, x)
        cv2.sepFilter2D(level, -1, _BESIDE, _SLOPE, y)
        # Each part times itself and the later ones, summed down a cell with no array of products in between.
        # That is quickest with the same row of every cell in one long line.
        lines = self._parts.reshape(4, self.shape[0], CELL_PX, -1).swapaxes(1, 2).reshape(4, CELL_PX, -1)
        sums = [np.einsum("kc,pkc->pc", part, lines[first:]) for first, part in enumerate(lines)]
        rows = np.concatenate([*sums, lines[3:].sum(axis=1)]).reshape(-1, CELL_PX)
        means = rows.dot(_CELL_MEAN).reshape(-1, *self.shape).astype(float)
        plain, first, second = means.take(_PRODUCTS, axis=0)
        power = means[9] + 1e-6
        moments: Floats = plain - first * second / power
        moments[6] = power - means[10] ** 2
        return moments
