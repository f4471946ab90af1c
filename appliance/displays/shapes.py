"""Letters, figures, the heart and the QR code, as masks: 0 where there is no ink and 255 where there is."""

from functools import lru_cache

import numpy as np
import segno
from luma.core.legacy.font import LCD_FONT
from PIL import Image, ImageDraw, ImageFont

from appliance.readings import Pixels

CAP_HEIGHT = 0.70  # of the size of Pillow's built-in font
FIGURE_PITCH = 0.88  # a bold figure's width with its spacing, over its height
SMALLEST_SIZE = 10  # below this, letters are cut off instead of shrunk
QR_MARGIN = 1.5  # modules; the most that a 53-byte code can have on a 64-pixel screen
QR_SMALLEST_MODULE = 2  # pixels; phones do not resolve single ones

# The 5x7 font has no descenders, so that g reads as 9, and its stops are too wide for an address to fit a
# line. One byte is a column, from the top.
_REDRAWN = {
    ".": [0x40],
    ":": [0x24],
    "/": [0x60, 0x1C, 0x03],
    "g": [0x18, 0xA4, 0xA4, 0xA4, 0x7C],
    "j": [0x40, 0x80, 0x84, 0x7D],
    "p": [0xFC, 0x24, 0x24, 0x24, 0x18],
    "q": [0x18, 0x24, 0x24, 0x24, 0xFC],
    "y": [0x1C, 0xA0, 0xA0, 0xA0, 0x7C],
}


@lru_cache(maxsize=32)
def pixel_text(text: str) -> Pixels:
    """A line in an 8-pixel font, for panels without grey."""
    columns: list[int] = []
    for letter in text:
        columns += [*(bytes(_REDRAWN.get(letter) or LCD_FONT[ord(letter)]).strip(b"\0") or b"\0\0"), 0]
    return np.unpackbits(np.array([columns[:-1]], np.uint8), axis=0, bitorder="little") * np.uint8(255)


@lru_cache(maxsize=16)
def smooth_text(text: str, width: int, height: int, bold: bool) -> Pixels:
    """A line that fills `height`, shrunk if it would be wider than `width`."""
    size = round(height * 0.78)
    while size > SMALLEST_SIZE and _font(size).getlength(text) + size / 8 > width:
        size -= max(size // 12, 1)
    stroke = size // 48 if bold else 0
    image = Image.new("L", (int(_font(size).getlength(text)) + 2 * stroke + 1, height))
    baseline = round((height + size * CAP_HEIGHT) / 2)
    ImageDraw.Draw(image).text((stroke, baseline), text, 255, _font(size), "ls", stroke_width=stroke)
    return np.asarray(image)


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
        font = _font(round(tall * 0.9 / CAP_HEIGHT))
        draw.text((image.width / 2, tall * 0.95), figure, 255, font, "ms", stroke_width=round(tall * 0.03))
    return np.asarray(image.resize((int(height * FIGURE_PITCH), height), Image.Resampling.BOX))


@lru_cache(maxsize=16)
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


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


@lru_cache(maxsize=2)
def qr_modules(text: str) -> Pixels:
    """True where a module is dark."""
    return np.array(segno.make_qr(text).matrix, bool)


def qr_scale(text: str, side: int) -> int:
    """The pixels to a module in a square of `side`, or 0 if the code is too dense for it or empty."""
    scale = int(side / (len(qr_modules(text)) + 2 * QR_MARGIN)) if text else 0
    return scale if scale >= QR_SMALLEST_MODULE else 0


def qr(text: str, side: int) -> Pixels:
    scale = qr_scale(text, side)
    return qr_modules(text).repeat(scale, 0).repeat(scale, 1) * np.uint8(255)
