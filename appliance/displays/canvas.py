"""A panel's picture. Only widgets that changed are painted, and only their boxes are handed on."""

from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

import cv2
import numpy as np

from appliance.displays import lettering, shapes
from appliance.displays.layouts import colour, oled
from appliance.displays.paging import PAGE_S
from appliance.displays.regions import crop
from appliance.displays.screen import Screen
from appliance.displays.strokes import strokes
from appliance.displays.sweep import Sweep
from appliance.displays.widgets import (
    BLACK,
    WHITE,
    Align,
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
    indent,
)
from appliance.readings import Box, Pixels, Waves

_Look: TypeAlias = tuple[Box, str, float, Rgb]  # all of a trace that does not move

SUBPIXEL_BITS = 4
SMOOTH_SIDE = 640  # OpenCV ends a thin line in a diamond, so a small drawing is made this large and reduced


class Canvas:
    """`pixels` is RGB in the panel's own orientation. At the OLED's size it is pure black and white."""

    def __init__(self, width: int, height: int, rotation: int = 0) -> None:
        self.pixels: Pixels = np.zeros((height, width, 3), np.uint8)
        self.mono = (width, height) == oled.SIZE
        self._turns = rotation // 90
        self._upright = np.rot90(self.pixels, self._turns)
        self._laid_out: dict[str, object] = {}
        self._hearts: set[Heart] = set()
        self._widgets: set[Widget] = set()
        self._sweeps: dict[_Look, tuple[Sweep, Waves]] = {}
        self._brightness = 1.0
        self._all_changed = True

    def touch(self) -> None:
        """Have the next `draw` report the whole picture, for a panel that may have lost it."""
        self._all_changed = True

    def draw(self, screen: Screen) -> list[Box]:
        """Bring `pixels` up to date, and return the boxes of it that changed."""
        height, width = self._upright.shape[:2]
        if not self.mono and screen.brightness != self._brightness:
            self._brightness, self._widgets, self._sweeps = screen.brightness, set(), {}
            self.pixels[:] = 0
            self.touch()
        changed = []
        # From one frame to the next, most often only the traces have moved, or the heart has beaten.
        still = vars(screen) | {"now_s": screen.now_s // PAGE_S, "head_s": 0, "beat": False}
        if still != self._laid_out:
            self._laid_out = still
            changed = self._update(oled.layout(screen) if self.mono else colour.layout(screen, width, height))
        for heart in [heart for heart in self._hearts if heart.filled != screen.beat]:
            self._paint(beaten := replace(heart, filled=screen.beat))
            self._hearts ^= {heart, beaten}
            self._widgets ^= {heart, beaten}
            changed.append(heart.box)
        for sweep, waves in self._sweeps.values():
            changed += sweep.draw(waves, screen.head_s)
        if self._all_changed:
            changed, self._all_changed = [Box(0, 0, width, height)], False
        return [self._turned(box) for box in changed]

    def _update(self, layout: list[Widget]) -> list[Box]:
        traces = {_look(widget): widget for widget in layout if isinstance(widget, Trace)}
        widgets: set[Widget] = {widget for widget in layout if not isinstance(widget, Trace)}
        new = widgets - self._widgets
        gone = {widget.box for widget in self._widgets - widgets}
        gone |= {box for box, *_ in self._sweeps.keys() - traces.keys()}
        self._widgets, self._hearts = widgets, {widget for widget in widgets if isinstance(widget, Heart)}
        self._sweeps = {
            look: (self._sweeps[look][0] if look in self._sweeps else self._new_sweep(trace), trace.waves)
            for look, trace in traces.items()
        }
        for box in gone:
            crop(self._upright, box)[:] = 0
        for widget in new:
            self._paint(widget)
        return [*gone | {widget.box for widget in new}]

    def _paint(self, widget: Widget) -> None:
        box = widget.box
        match widget:
            case Text(text=text, bold=bold):
                letters = (
                    lettering.pixel_text(text, box.width, box.height)
                    if self.mono
                    else lettering.smooth_text(text, box.width - 2 * widget.inset, box.height, bold)
                )
                self._stamp(box, letters, widget.colour, widget.ground, widget.align)
            case Number(text=text, places=places):
                height = min(box.height, int(box.width / places / shapes.FIGURE_PITCH))
                height -= 4 * (widget.ground != BLACK)  # so that the ground shows all round
                self._stamp(box, shapes.figures(text, height), widget.colour, widget.ground, widget.align)
            case Block():
                crop(self._upright, box)[:] = self._shades(widget.colour, BLACK)[255]
            case Heart():
                self._stamp(box, shapes.heart(box.width, box.height, widget.filled), widget.colour)
            case Qr():
                self._stamp(box, shapes.qr(widget.text, box.width), BLACK, WHITE)
            case Guide() | Picture():
                crop(self._upright, box)[:] = self._drawing(widget)

    def _drawing(self, widget: Guide | Picture) -> Pixels:
        side = widget.box.width
        zoom = 1 if self.mono else min(max(SMOOTH_SIDE // side, 1), 4)
        picture = np.zeros((side * zoom, side * zoom, 3), np.uint8)
        line_type = cv2.LINE_8 if self.mono else cv2.LINE_AA
        for points, pen, ink in strokes(widget):
            fine = (((points + 0.5) * zoom - 0.5) * 2**SUBPIXEL_BITS).round().astype(np.int32)
            shade = self._shades(ink, BLACK)[255].tolist()
            cv2.polylines(picture, [fine], False, shade, round(pen * zoom), line_type, SUBPIXEL_BITS)
        return cv2.resize(picture, (side, side), interpolation=cv2.INTER_AREA)

    def _new_sweep(self, trace: Trace) -> Sweep:
        pen = 1.0 if self.mono else max(min(self.pixels.shape[:2]) / 200, 1.6)
        return Sweep(trace, crop(self._upright, trace.box), self._shades(trace.colour, BLACK), pen)

    def _stamp(self, box: Box, mask: Pixels, ink: Rgb, ground: Rgb = BLACK, align: Align = "centre") -> None:
        mask = mask[: box.height, : box.width]
        height, width = mask.shape
        place = Box(indent(box.width, width, align), (box.height - height + 1) // 2, width, height)
        whole = np.zeros((box.height, box.width), np.uint8)
        crop(whole, place)[:] = mask
        crop(self._upright, box)[:] = self._shades(ink, ground).take(whole, axis=0)

    def _shades(self, ink: Rgb, ground: Rgb) -> Pixels:
        return _shades(ink, ground, self._brightness, self.mono)

    def _turned(self, box: Box) -> Box:
        height, width = self._upright.shape[:2]
        for _ in range(self._turns):
            box = Box(height - box.y - box.height, box.x, box.height, box.width)
            height, width = width, height
        return box


def _look(trace: Trace) -> _Look:
    return trace.box, trace.channel, trace.span_s, trace.colour


@lru_cache(maxsize=64)
def _shades(ink: Rgb, ground: Rgb, brightness: float, mono: bool) -> Pixels:
    """The colour for each of a mask's 256 levels."""
    share = np.linspace(0, 1, 256)[:, None]
    if mono:
        share = share.round()
    shades: Pixels = ((share * ink + (1 - share) * ground) * brightness).round().astype(np.uint8)
    return shades
