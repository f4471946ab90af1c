"""One frame of an amplified video: the flush, and the strip beneath it with the rate and the traces."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import cv2
import numpy as np

from appliance.readings import WAVE_HZ, Floats, Pixels, Reading, Subject, Waves, whole_rate
from appliance.vision.changed_pixels import paper_sized, skin_coloured

FlushColour: TypeAlias = Literal["red", "green"]
Ink: TypeAlias = tuple[int, int, int]

TRACE_S = 6
# Gains for blue, green and red. The paper keeps one colour alone; some of the others keeps a face readable.
_TINTS = {"red": np.diag([0.45, 0.45, 1.25]), "green": np.diag([0.45, 1.25, 0.45])}
_LEAST_WIDTH = 320  # the strip's words cannot be read in less
_STRIP_WIDTH, _STRIP_HEIGHT = 640, 140  # the strip is laid out in these units, and scaled to the picture
_TRACE_LEFT, _TRACE_RIGHT = 200, 630
_GREEN, _BLUE, _AMBER, _GREY = (110, 230, 90), (240, 200, 90), (40, 190, 255), (190, 190, 190)
_SUBPIXEL_BITS = 4  # without them a scrolling trace shimmers


def skin_mask(picture: Pixels, face: Subject | None) -> Pixels:
    """From 0 to 1: the skin chosen in HSV, and only that of `face` if there is one."""
    small = paper_sized(picture)
    skin = skin_coloured(small)
    if face:
        x, y, width, height = np.multiply(face.box, small.shape[1] / picture.shape[1])
        oval = np.zeros_like(skin)
        outline = (x + width / 2, y + height / 2), (width, max(height, 1.3 * width)), -face.roll_deg
        cv2.ellipse(oval, outline, (255,), cv2.FILLED)
        skin &= oval
        if cv2.countNonZero(skin) < cv2.countNonZero(oval) / 2:  # a face is skin, whatever its colour
            skin = oval
    soft = cv2.GaussianBlur(skin, (0, 0), max(small.shape) / 160)
    return cv2.resize(soft, picture.shape[1::-1]).astype(np.float32) / 255


def flushed(picture: Pixels, colour: FlushColour, share: Pixels) -> Pixels:
    """The picture turned towards `colour` by each pixel's `share`, from 0 to 1."""
    return cv2.blendLinear(cv2.transform(picture, _TINTS[colour]), picture, share, 1 - share)


def fitted_size(width: int, height: int) -> tuple[int, int]:
    """The picture's own size, but wide enough for the strip, and even as H.264 needs."""
    scale = max(_LEAST_WIDTH / width, 1)
    return _even(width * scale), _even(height * scale)


def strip(width: int, readings: Sequence[Reading], now_s: float) -> Pixels:
    """What the box showed at `now_s`, and the traces that lead up to it. `readings` are consecutive."""
    canvas = _Canvas(width)
    if not readings:
        canvas.text("--", 12, 62, 1.9, _GREY)
        return canvas.pixels
    reading = min(readings, key=lambda reading: abs(reading.t - now_s))
    if reading.pulse_bpm is None:
        canvas.text("--", 12, 62, 1.9, _GREY)
        canvas.text(reading.status.words, 12, 96, 0.7, _GREY)
    else:
        ink = _GREEN if reading.verified else _AMBER
        canvas.text(f"{whole_rate(reading.pulse_bpm)}{'' if reading.verified else '?'}", 12, 62, 1.9, ink)
        canvas.text("bpm" if reading.verified else "bpm, unverified", 12, 96, 0.7, ink)
    canvas.text(reading.method, 12, 126, 0.6, _GREY)
    waves = Waves.joined([reading.waves for reading in readings])
    ages_s = now_s - waves.start_s - np.arange(len(waves.pulse)) / WAVE_HZ
    canvas.text("ECG shape, drawn from the pulse", _TRACE_LEFT, 16, 0.55, _GREY)
    canvas.trace(
        ages_s, 56 - 33 * waves.ecg, _AMBER if reading.pulse_bpm and not reading.verified else _GREEN
    )
    canvas.text("Measured wave", _TRACE_LEFT, 86, 0.55, _GREY)
    canvas.trace(ages_s, 114 - 22 * waves.pulse, _BLUE)
    return canvas.pixels


class _Canvas:
    def __init__(self, width: int) -> None:
        self._scale = width / _STRIP_WIDTH
        self.pixels: Pixels = np.zeros((_even(_STRIP_HEIGHT * self._scale), width, 3), np.uint8)

    def text(self, words: str, x: int, y: int, size: float, ink: Ink) -> None:
        place, size = (round(x * self._scale), round(y * self._scale)), size * self._scale
        weight = max(round(1.8 * size), 1)
        cv2.putText(self.pixels, words, place, cv2.FONT_HERSHEY_SIMPLEX, size, ink, weight, cv2.LINE_AA)

    def trace(self, ages_s: Floats, ys: Floats, ink: Ink) -> None:
        """Draw with the present at the right edge, leaving gaps as gaps."""
        xs = _TRACE_RIGHT - ages_s / TRACE_S * (_TRACE_RIGHT - _TRACE_LEFT)
        shown = np.flatnonzero((ages_s >= 0) & (ages_s <= TRACE_S) & np.isfinite(ys))
        points = np.column_stack([xs, ys])[shown] * self._scale * 2**_SUBPIXEL_BITS
        lines = np.split(points.astype(np.int32), np.flatnonzero(np.diff(shown) > 1) + 1)
        weight = max(round(1.4 * self._scale), 1)
        cv2.polylines(self.pixels, lines, False, ink, weight, cv2.LINE_AA, _SUBPIXEL_BITS)


def _even(pixels: float) -> int:
    return 2 * max(round(pixels / 2), 1)
