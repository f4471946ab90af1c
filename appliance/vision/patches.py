"""Signed differences of neighbouring frames over patches of skin, and over the background."""

import cv2
import numpy as np

from appliance.readings import Box, Floats, Frame, Pixels
from appliance.vision.pixels import cells, whole

GRID = 4  # patches along each side: enough to leave out a blinking eye or a talking mouth
BACKGROUND_CELLS = (6, 4)
CLIPPED_LEVEL = 250
_RGB, _ONE = np.array([2, 1, 0]), np.ones((), np.float32)  # quicker than lists and numbers, at every frame


def _log_rgb(bgr: Floats) -> Floats:
    """Differences of logarithms are changes as a share of brightness, and add up without drift."""
    return np.log(np.maximum(bgr.take(_RGB, axis=1), _ONE))


def face_skin(view: Pixels, oval: Pixels) -> Pixels:
    """How far each pixel counts as skin, judged against this face's own colour and no fixed range."""
    colour = np.log(np.maximum(cv2.GaussianBlur(view, (3, 3), 0), 0) + 8)
    middle = colour[oval > 0.9]
    off = colour - np.sort(middle, axis=0)[len(middle) // 2]
    brightness = off.mean(axis=2)
    hue = np.linalg.norm(off - brightness[..., None], axis=2)
    # Hair, brows and eyes are much darker than the skin around them; a mask or a pillow has another hue.
    skin: Pixels = oval * np.clip((brightness + 0.8) / 0.4, 0, 1) * np.clip((0.45 - hue) / 0.2, 0, 1)
    return skin


def reddish(picture: Pixels) -> Pixels:
    """Skin of any tone is redder than it is green, though pale skin in cool light only just."""
    _, green, red = cv2.split(cv2.GaussianBlur(picture, (3, 3), 0))
    return (red > 1.03 * green).astype(np.float32)


def bare_skin(picture: Pixels) -> Pixels:
    """Where skin may be when there is no face to learn its colour from."""
    blue, green, red = cv2.split(cv2.GaussianBlur(picture, (3, 3), 0))
    skin: Pixels = reddish(picture) * (red < 2.2 * green) * (red > blue) * (green > 12)
    return skin.astype(np.float32)


def is_monochrome(colours: Floats) -> bool:
    """Whether BGR rows are all shades of one colour, as from a grey or an infrared camera."""
    power = np.linalg.eigvalsh(colours.T.astype(float) @ colours)
    return bool(power[1] < 0.015**2 * power[2])


class Patches:
    """One fixed choice of skin in a view. A new choice is a new object, so it puts no step in the signal."""

    def __init__(self, view: Pixels, skin: Pixels) -> None:
        clipped = view.max(axis=2) >= CLIPPED_LEVEL
        area = max(float(skin.sum()), 1e-6)
        self.clipped_share = float((skin * clipped).sum()) / area
        self.level = float((skin * view.max(axis=2)).sum()) / area

        x, y, width, height = cv2.boundingRect((skin > 0).astype(np.uint8))
        rows = np.clip((np.arange(skin.shape[0]) - y) * GRID // max(height, 1), 0, GRID - 1)
        columns = np.clip((np.arange(skin.shape[1]) - x) * GRID // max(width, 1), 0, GRID - 1)
        self._down = np.eye(GRID, dtype=np.float32)[rows].T
        self._across = np.eye(3 * GRID, dtype=np.float32)[(3 * columns[:, None] + np.arange(3)).ravel()]
        self._weights = (skin * ~clipped).astype(np.float32)[..., None].repeat(3, axis=2)
        self._areas = self._summed(self._weights)
        self._areas[self._areas < 0.2 * area / GRID**2] = np.nan  # a sliver is mostly edge
        self._first = self._before = self._last = self._colours(view)

    def is_outdated(self) -> bool:
        """Whether the light has changed so much that other pixels may be clipped or dark."""
        return not np.fmax.reduce(np.abs(self._last - self._first), axis=None) < 0.15

    def _summed(self, view: Pixels) -> Floats:
        sums: Floats = self._down.dot(view.reshape(len(view), -1)).dot(self._across)
        return sums.reshape(-1, 3)

    def _colours(self, view: Pixels) -> Floats:
        return _log_rgb(self._summed(view * self._weights) / self._areas)

    def difference(self, view: Pixels) -> Floats:
        self._before, self._last = self._last, self._colours(view)
        return self._last - self._before

    def take_back(self) -> None:
        """The last view was not of this skin."""
        self._last = self._before


class Background:
    """The room's light, which tells a flickering lamp from a pulse."""

    def __init__(self, frame: Frame) -> None:
        self.colours = self._read(frame)
        self._before = self._last = _log_rgb(self.colours)
        self._hidden = np.zeros_like(self.colours)

    @staticmethod
    def _read(frame: Frame) -> Floats:
        return cells(frame, whole(frame), BACKGROUND_CELLS, sparse=16).reshape(-1, 3)

    @property
    def light(self) -> Floats:
        """The logarithm of each cell's colour, as last read."""
        return self._last + self._hidden

    def light_in(self, frame: Frame) -> Floats:
        return _log_rgb(self._read(frame)) + self._hidden

    def leave_out(self, frame: Frame, box: Box) -> None:
        """Ignore the cells that touch `box`."""
        across, down = BACKGROUND_CELLS
        xs, ys = np.linspace(0, frame.width, across + 1), np.linspace(0, frame.height, down + 1)
        columns = (xs[1:] > box.x) & (xs[:-1] < box.x + box.width)
        rows = (ys[1:] > box.y) & (ys[:-1] < box.y + box.height)
        self._hide(np.outer(rows, columns))

    def leave_out_skin(self, skin: Pixels) -> None:
        """Ignore the cells that hold any skin, given as a mask over the whole frame."""
        self._hide(cv2.resize(skin, BACKGROUND_CELLS, interpolation=cv2.INTER_AREA) > 0.02)

    def _hide(self, hidden: Pixels) -> None:
        self._hidden = np.where(hidden, np.nan, 0).reshape(-1, 1).repeat(3, axis=1).astype(np.float32)

    def difference(self, frame: Frame) -> Floats:
        self.colours = self._read(frame)
        self._before, self._last = self._last, _log_rgb(self.colours)
        return self._last - self._before + self._hidden

    def take_back(self) -> None:
        """The next difference is to span the same time as the skin's."""
        self._last = self._before
