"""Optical flow over the whole picture, cell by cell, fine enough to see a blanket rise."""

import cv2
import numpy as np

from appliance.readings import Floats, Frame, Mask, Pixels
from appliance.vision.pixels import luma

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


def _solved(moments: list[Floats], damping: float) -> tuple[Floats, Floats, Floats]:
    """Each cell's shift and response, and the power of the change that the shift leaves unexplained."""
    xx, xy, yy, xt, yt, tt = moments
    extra = damping + EDGE_DAMPING * (xx + yy)
    scale = 1 / ((xx + extra) * (yy + extra) - xy**2)
    a, b, c = (yy + extra) * scale, -xy * scale, (xx + extra) * scale  # the inverse
    across, down = a * xt + b * yt, b * xt + c * yt
    left = tt - across * xt - down * yt - extra * (across**2 + down**2)
    return np.dstack([across, down]), np.dstack([1 - extra * a, -extra * b, 1 - extra * c]), left


class FlowGrid:
    """Lucas-Kanade flow in each cell, with brightness as a third unknown so that light is no motion."""

    def __init__(self, frame: Frame) -> None:
        self.step = max(round(max(frame.width, frame.height) / VIEW_PX), 1)
        self.shape = (frame.height // self.step // CELL_PX, frame.width // self.step // CELL_PX)
        down, across = (np.indices(self.shape) + 0.5) * CELL_PX * self.step
        self.centres: Pixels = across + 1j * down  # in the frame
        self._rows, self._columns = (
            np.repeat(np.eye(count, dtype=np.float32), CELL_PX, axis=1) / CELL_PX for count in self.shape
        )
        self._products = np.empty((11, self.shape[0] * CELL_PX, self.shape[1] * CELL_PX), np.float32)
        self._noise = 0.1
        self.t_s = frame.t_s
        self.view = self._view(frame)
        self.swing: Floats = np.zeros((*self.shape, 2))  # each cell's shift from where it has lately been

    def _view(self, frame: Frame) -> Pixels:
        height, width = self._products.shape[1:]
        if not width or not height:
            return np.zeros((height, width), np.float32)
        grey = luma(frame)[: height * self.step, : width * self.step]
        while grey.shape[1] % (2 * width) == 0:  # halving is several times quicker than any other reduction
            grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if grey.shape[1] != width:
            grey = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)
        black = 16 if frame.layout in ("yuv", "yuyv") and not frame.full_range else 0
        return cv2.GaussianBlur(grey - np.float32(black), (5, 5), 1.0)

    def look(self, frame: Frame) -> tuple[Floats, Floats, Mask]:
        """The shift since the last look, the response, and the stirred cells, as `Flow` has them."""
        before, self.view = self.view, self._view(frame)
        step_s, self.t_s = frame.t_s - self.t_s, frame.t_s
        sway, (*moments, contrast) = self._steadied(before, self.view)
        shift, response, left = _solved(moments, NOISE_DAMPING * self._noise)
        # Black and burnt-out cells have no noise, and moving ones far too much.
        usual = np.sort(left[contrast > 0.01])
        noise = max(float(usual[len(usual) // 3]), LEAST_NOISE) if len(usual) else LEAST_NOISE
        self._noise = noise = self._noise + 0.1 * (min(noise, 4 * self._noise) - self._noise)
        stirred = (left > 6 * noise + 0.3 + CHANGED * contrast) | (np.abs(shift).max(axis=2) > FASTEST_PX)
        shift += response[..., :2] * sway[0] + response[..., 1:] * sway[1]
        self.swing = self.swing * np.exp(-step_s / LATELY_S) + shift * ~stirred[..., None]
        stirred |= np.abs(self.swing).max(axis=2) > FARTHEST_PX
        shift[stirred] = 0
        return shift, response, stirred

    def _steadied(self, before: Pixels, after: Pixels) -> tuple[Floats, tuple[Floats, ...]]:
        """A quick shift of the whole picture, if there is one, and the moments of what is left without it."""
        moments = self._moments(before, after)
        sway = _solved([moment.mean(keepdims=True) for moment in moments[:6]], self._noise)[0].ravel()
        if SWAY_PX < np.abs(sway).max() < FARTHEST_PX:
            matrix, size = np.column_stack([np.eye(2), sway]), after.shape[::-1]
            moved = cv2.warpAffine(
                before, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
            )
            rest = self._moments(moved, after)
            if rest[5].sum() < STEADIED * moments[5].sum():
                return sway, rest
        return np.zeros(2), moments

    def _moments(self, before: Pixels, after: Pixels) -> tuple[Floats, ...]:
        """Each cell's mean products of the slopes and the change, less what its brightness accounts for."""
        level, change = cv2.addWeighted(before, 0.5, after, 0.5, 0), before - after
        x, y = (cv2.Sobel(level, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
        pairs = ((x, x), (x, y), (y, y), (x, change), (y, change), (change, change))
        with_level = ((x, level), (y, level), (change, level), (level, level))
        for product, (first, second) in zip(self._products, (*pairs, *with_level), strict=False):
            np.multiply(first, second, out=product)
        self._products[-1] = level
        means = (self._rows @ self._products @ self._columns.T).astype(float)
        lit, power = means[6:9], means[9] + 1e-6
        unlit = means[:6] - lit[[0, 0, 1, 0, 1, 2]] * lit[[0, 1, 1, 2, 2, 2]] / power
        return (*unlit, power - means[10] ** 2)
