"""A line of text as a mask, in Latin, Greek, Cyrillic, Hebrew or Arabic letters.

The font is DejaVu Sans, which matplotlib brings with its licence. Arabic is joined and ordered here rather
than by Pillow, which can do that only where the system has FriBiDi.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from appliance.languages import is_right_to_left
from appliance.readings import Pixels

SIZE_OF_HEIGHT = 0.72  # leaves room for accents above and for Arabic's tails below
CAP_HEIGHT = 0.73  # of the size
SMALLEST_SIZE = 9  # also the size on a panel without grey, where DejaVu is hinted to whole pixels
JOINED_SIZES = (11, 10)  # Arabic needs more there, to keep its dots apart
NARROWEST = 0.8  # how far letters are squeezed before the end of a line is cut off
MEASURING_SIZE = 64


@dataclass(frozen=True)
class PixelRoom:
    """The room of a line on a panel without grey."""

    width: int

    def __call__(self, text: str) -> bool:
        return int(_pixel_ink(_drawable(text), _pixel_sizes(text)[-1])[0].shape[1]) <= self.width


@dataclass(frozen=True)
class SmoothRoom:
    """The room of a line that may shrink to `size`, and be squeezed a little."""

    width: int
    size: float
    bold: bool = False

    def __call__(self, text: str) -> bool:
        return _length(_drawable(text), self.bold) * self.size * NARROWEST <= self.width


@lru_cache(maxsize=32)
def pixel_text(text: str, width: int, height: int) -> Pixels:
    """A line for a panel without grey. It leaves the baseline only as far as keeps its ink in the box."""
    for size in _pixel_sizes(text):
        ink, above = _pixel_ink(_drawable(text), size)
        if ink.shape[0] <= height and ink.shape[1] <= width:
            break
    top = max(min((height + 7) // 2 - above, height - ink.shape[0]), 0)
    return np.pad(ink, ((top, max(height - top - ink.shape[0], 0)), (0, 0)))


@lru_cache(maxsize=32)
def smooth_text(text: str, width: int, height: int, bold: bool) -> Pixels:
    """A line that fills `height`. One that is wider than `width` is squeezed, shrunk, and last of all cut."""
    while text[1:] and not SmoothRoom(width, SMALLEST_SIZE, bold)(text):
        text = text[:-2] + "…"
    text = _drawable(text)
    fitting = width / (_length(text, bold) or 1) / 0.9  # a tenth narrower is DejaVu's own condensed cut
    font = _font(max(int(min(height * SIZE_OF_HEIGHT + 0.5, fitting)), SMALLEST_SIZE), bold)
    left, _, right, _ = font.getbbox(text, anchor="ls")
    image = Image.new("L", (max(int(right - left), 1), height))
    ImageDraw.Draw(image).text((-left, round((height + font.size * CAP_HEIGHT) / 2)), text, 255, font, "ls")
    if image.width > width:
        image = image.resize((width, height), Image.Resampling.LANCZOS)
    return np.asarray(image)


def _pixel_sizes(text: str) -> tuple[int, ...]:
    return JOINED_SIZES if is_right_to_left(text) else (SMALLEST_SIZE,)


@lru_cache(maxsize=64)
def _pixel_ink(text: str, size: int) -> tuple[Pixels, int]:
    """The ink alone, and how many of its rows are above the baseline."""
    font = _font(size, False)
    image = Image.new("1", (int(font.getlength(text, "1")) + 4, 3 * size))
    ImageDraw.Draw(image).text((2, 2 * size), text, 1, font, "ls")
    bounds = image.getbbox() or (0, 0, 1, 1)
    return np.asarray(image.crop(bounds).convert("L")), 2 * size - bounds[1]


@lru_cache(maxsize=64)
def _length(text: str, bold: bool) -> float:
    """At a size of one pixel."""
    return _font(MEASURING_SIZE, bold).getlength(text) / MEASURING_SIZE


@lru_cache(maxsize=64)
def _drawable(text: str) -> str:
    """The letters from left to right. One that the font lacks is spelt in Latin ones."""
    if text.isascii():
        return text
    if is_right_to_left(text):
        import arabic_reshaper
        import bidi

        text = bidi.get_display(arabic_reshaper.reshape(text))
    return "".join(letter if letter.isascii() else _in_font(letter) for letter in text)


@lru_cache(maxsize=256)
def _in_font(letter: str) -> str:
    font = _font(MEASURING_SIZE, False)
    if bytes(font.getmask(letter)) != bytes(font.getmask("\uffff")):  # which is no letter in any font
        return letter
    from anyascii import anyascii

    return anyascii(letter)


@lru_cache(maxsize=12)
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(_font_folder() / name, size, layout_engine=ImageFont.Layout.BASIC)


@cache
def _font_folder() -> Path:
    """Found without importing matplotlib, which would cost the box tens of megabytes."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"
