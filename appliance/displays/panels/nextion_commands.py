"""Widgets in a Nextion's instruction set, in as few commands as will draw them."""

import math
from collections.abc import Iterator
from itertools import pairwise

import cv2
import numpy as np

from appliance.displays import shapes
from appliance.displays.regions import runs
from appliance.displays.strokes import strokes
from appliance.displays.sweep import ERASED, heights
from appliance.displays.widgets import (
    BLACK,
    WHITE,
    Block,
    Guide,
    Heart,
    Number,
    Picture,
    Qr,
    Rgb,
    Text,
    Trace,
    Widget,
)
from appliance.readings import WAVE_HZ, Box, Floats
from appliance.signage.qr import qr_modules

# Seven-segment strokes on a grid of 2 by 3 corners: left, top, right, bottom.
STROKES = {
    "top": (0, 0, 1, 0),
    "middle": (0, 1, 1, 1),
    "bottom": (0, 2, 1, 2),
    "left": (0, 0, 0, 2),
    "right": (1, 0, 1, 2),
    "upper-left": (0, 0, 0, 1),
    "upper-right": (1, 0, 1, 1),
    "lower-left": (0, 1, 0, 2),
    "lower-right": (1, 1, 1, 2),
}
FIGURES = {
    "0": "top bottom left right",
    "1": "right",
    "2": "top middle bottom upper-right lower-left",
    "3": "top middle bottom right",
    "4": "middle upper-left right",
    "5": "top middle bottom upper-left lower-right",
    "6": "top middle bottom lower-right left",
    "7": "top right",
    "8": "top middle bottom left right",
    "9": "top middle bottom upper-left right",
    "-": "middle",
}
ALIGNMENTS = {"left": 0, "centre": 1, "right": 2}
TOLERANCE = 0.05  # of its height, by which straight lines may miss the trace: a P wave is 0.1
CURVE_TOLERANCE = 0.01  # likewise, of a drawing's side
LAG_S = 1.0  # a trace that has fallen further behind skips ahead, leaving a gap


def commands(widget: Widget) -> Iterator[str]:
    x, y, width, height = box = widget.box
    match widget:
        case Text(text="", ground=colour) | Block(colour=colour):
            yield fill(box, colour)
        case Text():
            colours = f"{rgb565(widget.colour)},{rgb565(widget.ground)}"
            text = widget.text.replace("\\", "\\\\").replace('"', '\\"')
            yield f'xstr {x},{y},{width},{height},0,{colours},{ALIGNMENTS[widget.align]},1,1,"{text}"'
        case Number():
            yield from _segments(widget, FIGURES[widget.text].split(), widget.colour)
        case Heart(filled=True):
            yield f"cirs {x + width // 2},{y + height // 2},{width // 2 - 1},{rgb565(widget.colour)}"
        case Qr():
            yield from _qr(widget)
        case Guide() | Picture():
            for points, _, colour in strokes(widget):
                yield from _lines(points + np.array([x, y]), CURVE_TOLERANCE * width, colour)


def mend(figure: Number) -> Iterator[str]:
    """Make a figure right whatever stands there, without the blink of wiping it first."""
    lit = FIGURES[figure.text].split()
    dark = [
        stroke
        for stroke in STROKES
        if stroke not in ("left", "right") and {stroke, stroke.split("-")[-1]}.isdisjoint(lit)
    ]
    yield from _segments(figure, dark, BLACK)
    yield from commands(figure)


def sweep(trace: Trace, start_s: float) -> Iterator[str]:
    """Carry a trace on from `start_s` to its head, wiping ahead of it."""
    box, columns_per_s = trace.box, trace.box.width / trace.span_s
    start, stop = (math.floor(at_s * columns_per_s) for at_s in (start_s, trace.head_s))
    ahead = np.arange(max(start, stop - box.width), stop) + round(box.width * ERASED)
    for left, right in runs(np.isin(np.arange(box.width), ahead % box.width)):
        yield fill(Box(box.x + left, box.y, right - left, box.height), BLACK)

    y = heights(trace.waves, trace.channel, box.height - 1, margin=0)
    times_s = trace.waves.start_s + np.arange(len(y)) / WAVE_HZ
    laps, x = np.divmod(times_s * columns_per_s, box.width)
    from_s = max(start_s, trace.head_s - LAG_S) - 1.5 / WAVE_HZ  # a sample early, to join the last line
    wanted = (times_s > from_s) & (times_s < trace.head_s) & ~np.isnan(y) & (start < stop)
    for lap in np.unique(laps[wanted]):
        for first, last in runs(wanted & (laps == lap)):
            points = np.column_stack([x[first:last] + box.x, y[first:last] + box.y])
            yield from _lines(points, TOLERANCE * box.height, trace.colour)


def fill(box: Box, colour: Rgb) -> str:
    return f"fill {box.x},{box.y},{box.width},{box.height},{rgb565(colour)}"


def rgb565(colour: Rgb) -> int:
    red, green, blue = colour
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3


def _segments(number: Number, names: list[str], colour: Rgb) -> Iterator[str]:
    x, y, width, height = number.box
    pen = max(height // 7, 2)
    xs = (x + width // 7, x + width - width // 7 - pen)
    ys = (y, y + (height - pen) // 2, y + height - pen)
    for stroke in names:
        left, top, right, bottom = STROKES[stroke]
        yield fill(Box(xs[left], ys[top], xs[right] - xs[left] + pen, ys[bottom] - ys[top] + pen), colour)


def _lines(points: Floats, tolerance: float, colour: Rgb) -> Iterator[str]:
    whole = points.astype(np.int32)
    closed = len(whole) > 2 and (whole[0] == whole[-1]).all()
    corners = cv2.approxPolyDP(whole, tolerance, closed=bool(closed))[:, 0].tolist()
    for (x1, y1), (x2, y2) in pairwise(corners + corners[:1] * bool(closed)):
        yield f"line {x1},{y1},{x2},{y2},{rgb565(colour)}"


def _qr(code: Qr) -> Iterator[str]:
    modules, scale = qr_modules(code.text), shapes.qr_scale(code.text, code.box.width)
    margin = (code.box.width - len(modules) * scale) // 2
    yield fill(code.box, WHITE)
    for row, dark in enumerate(modules):
        for start, stop in runs(dark):
            x, y = code.box.x + margin + start * scale, code.box.y + margin + row * scale
            yield fill(Box(x, y, (stop - start) * scale, scale), BLACK)
