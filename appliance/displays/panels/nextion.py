"""A Nextion, drawn on by command. Words use font 0 of whatever is loaded in it; all else is plain shapes.

At 9600 baud it takes about ten commands a frame, so they queue: wiping first, then numbers and words, and
the trace, the pictures and the QR code with what is left.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from appliance.displays.layouts import colour
from appliance.displays.layouts.grid import Grid
from appliance.displays.panels import Panel
from appliance.displays.panels.nextion_commands import commands, fill, mend, sweep
from appliance.displays.panels.wire import Wire
from appliance.displays.screen import Screen
from appliance.displays.widgets import BLACK, Block, Guide, Number, Picture, Qr, Text, Trace, Widget, indent
from appliance.events import Outline
from appliance.readings import Box

END = b"\xff\xff\xff"
READY, PAGE_NUMBER = b"\x88" + END, b"\x66"
SET_UP = (
    "",  # ends any half of a command
    "sleep=0",
    "bkcmd=0",  # do not acknowledge each command
    "ussp=3",  # go dark after 3 s without one, so that no number outlives a pulled cable
    "usup=1",  # and wake at the next
    "cls 0",
)
SLOW = (Qr, Guide, Picture)
LINE_SHARE = 0.9  # leaves the line idle before the next frame
BURST_BYTES = 512  # half of its input buffer
ASK_S = 1.0
SILENT_S = 2.5  # two questions with no answer


class Nextion(Panel):
    still_fps = Panel.fps  # its queue is sent a frame at a time
    _brightness: float | None

    def open(self) -> None:
        self._wire = self.opened.enter_context(Wire(self.device, self.settings.baud))
        self._answering = False
        self._asked_s = self._heard_s = -math.inf

    def wake(self) -> None:
        # A repaint blinks, so one that answers gets it only when it has restarted or been away.
        if not self._answering:
            self._start_afresh()
        for widget, queue in self._widgets.items():
            if isinstance(widget, Number):  # one lost command could have left a wrong figure
                queue.extend(mend(widget))

    def draw(self, screen: Screen) -> None:
        self._listen(screen.now_s)
        if screen.brightness != self._brightness:
            self._urgent.append(f"dim={round(100 * screen.brightness)}")  # unlike dims=, it is not stored
            self._brightness = screen.brightness
        self._queue(parts(screen, *self.settings.dimensions))

        room = min(self._wire.bytes_per_s * LINE_SHARE / self.fps, BURST_BYTES)
        burst = b""
        for queue in self._queues():
            while queue and len(burst) < room:
                burst += queue.popleft().encode("ascii") + END
        if burst:
            self._wire.send(burst)

    def blank(self) -> None:
        self._wire.send(END + b"cls 0" + END)

    def _start_afresh(self) -> None:
        self._urgent = deque(SET_UP)
        self._widgets: dict[Widget, deque[str]] = {}  # each with the commands that it still needs
        self._trace: Trace | None = None  # as far as it has been queued
        self._trace_queue: deque[str] = deque()
        self._brightness = None

    def _listen(self, now_s: float) -> None:
        received = self._wire.received()
        if PAGE_NUMBER in received:
            self._heard_s = now_s
        answering = now_s - self._heard_s < SILENT_S
        if READY in received or (answering and not self._answering):
            self._start_afresh()
        self._answering = answering
        if now_s - self._asked_s >= ASK_S:
            self._urgent.append("sendme")
            self._asked_s = now_s

    def _queue(self, layout: list[Widget]) -> None:
        trace = next((widget for widget in layout if isinstance(widget, Trace)), None)
        if self._trace and (trace is None or trace.box != self._trace.box):
            self._urgent.append(fill(self._trace.box, BLACK))
            self._trace, self._trace_queue = None, deque()
        if trace and not self._trace_queue:
            self._trace_queue.extend(sweep(trace, (self._trace or trace).head_s))
            self._trace = trace

        widgets = [widget for widget in layout if widget is not trace]
        opaque = {widget.box for widget in widgets if isinstance(widget, Text | Block | Qr)}
        gone = [widget.box for widget in self._widgets if widget not in widgets]
        self._urgent.extend(fill(box, BLACK) for box in gone if box not in opaque)
        self._widgets = {
            widget: self._widgets[widget] if widget in self._widgets else deque(commands(widget))
            for widget in widgets
        }

    def _queues(self) -> Iterator[deque[str]]:
        yield self._urgent
        yield from (queue for widget, queue in self._widgets.items() if not isinstance(widget, SLOW))
        yield self._trace_queue
        yield from self._widgets.values()


def parts(screen: Screen, width: int, height: int) -> list[Widget]:
    """The layout, in pieces that suit one font and a slow line."""
    pieces: list[Widget] = []
    for widget in colour.layout(screen, width, height, plain=True):
        match widget:
            case Number():
                pieces += _figures(widget)
            case Text():
                room = Grid(width, height, plain=True).room(widget.box)
                pieces.append(replace(widget, text=screen.page([widget.text], room)))
            case Guide(outline=face):  # a whole ring takes a second at 9600 baud
                face = face and Outline(round(face.x, 1), round(face.y, 1), round(face.size * 4) / 4)
                pieces.append(replace(widget, progress=int(widget.progress * 4) / 4, outline=face))
            case _:
                pieces.append(widget)
    return pieces


def _figures(widget: Number) -> Iterator[Widget]:
    """A number as one widget for each figure, so that only a changed figure is sent."""
    x, y, width, height = widget.box
    pitch = min(width // widget.places, height)
    x += indent(width, pitch * len(widget.text), widget.align)
    for place, figure in enumerate(widget.text):
        yield replace(widget, box=Box(x + place * pitch, y, pitch, height), text=figure)
