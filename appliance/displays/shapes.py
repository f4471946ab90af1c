"""Figures, the heart and the QR code, as masks: 0 where there is no ink and 255 where there is."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from appliance.readings import Pixels
from appliance.signage.qr import qr_modules

CAP_HEIGHT = 0.70  # of the size of Pillow's built-in font
FIGURE_PITCH = 0.88  # a bold figure's width with its spacing, over its height
QR_MARGIN = 1.5  # modules; the most that a 53-byte code can have on a 64-pixel screen
QR_SMALLEST_MODULE = 2  # pixels; phones do not resolve single ones


def figures(text: str, height: int) -> Pixels:
    """Bold figures of equal width, so that a number does not shuffle as it changes."""
    return np.hstack([_figure(figure, height) for figure in text])


@lru_cache(maxsize=48)
def _figure(figure: str, height: int) -> Pixels:
    tall = max(height, 200)  # small ones are scaled down, since strokes come in whole pixels
    image = Image.new("L", (round(tall * FIGURE_PITCH), tall))
    draw = ImageDraw.Draw(image)
    if figure == "-":
        draw.rectangle((tall * 0.14, tall * 0.43, tall * 0.74, tall * 0.59), 255)
    else:
        font = ImageFont.load_default(round(tall * 0.9 / CAP_HEIGHT))
        draw.text((image.width / 2, tall * 0.95), figure, 255, font, "ms", stroke_width=round(tall * 0.03))
    return np.asarray(image.resize((int(height * FIGURE_PITCH), height), Image.Resampling.BOX))


@lru_cache(maxsize=4)
def heart(width: int, height: int, filled: bool) -> Pixels:
    fine = 8
    turn = np.linspace(0, 2 * np.pi, 80)
    x = np.sin(turn) ** 3
    y = (2.5 + 13 * np.cos(turn) - 5 * np.cos(2 * turn) - 2 * np.cos(3 * turn) - np.cos(4 * turn)) / 14.5
    scale = 1.0 if filled else 0.72  # between beats it shrinks, which reads even on a few pixels
    outline = np.column_stack([(1 + x * scale) * width, (1 - y * scale) * height]) * fine / 2
    image = Image.new("L", (width * fine, height * fine))
    ImageDraw.Draw(image).polygon(outline.ravel().tolist(), 255)
    return np.asarray(image.reduce(fine))


def qr_scale(text: str, side: int) -> int:
    """The pixels to a module in a square of `side`, or 0 if the code is too dense for it or empty."""
    scale = int(side / (len(qr_modules(text)) + 2 * QR_MARGIN)) if text else 0
    return scale if scale >= QR_SMALLEST_MODULE else 0


def legible_qr(texts: Sequence[str], side: int) -> str:
    """The first of `texts` whose code a square of `side` can show, if any."""
    return next((text for text in texts if qr_scale(text, side)), "")


def qr(text: str, side: int) -> Pixels:
    scale = qr_scale(text, side)
    return qr_modules(text).repeat(scale, 0).repeat(scale, 1) * np.uint8(255)
