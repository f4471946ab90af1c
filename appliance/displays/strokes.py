"""The kiosk's ring and pictures as lines, which a canvas and a Nextion can each draw."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from appliance.displays.widgets import Guide, Picture, Rgb
from appliance.readings import Floats
from appliance.signage.guide import OVAL, RING
from appliance.signage.pictures import PICTURES, SIDE, Line, arc

DASH_DEG = 20


class Stroke(NamedTuple):
    points: Floats  # in pixels from the corner of the widget's box
    pen: float
    colour: Rgb


def strokes(widget: Guide | Picture) -> Iterator[Stroke]:
    side = widget.box.width
    if isinstance(widget, Picture):
        pen = max(int(1.4 * side / SIDE), 1)
        for line in PICTURES[widget.name]:  # a pen's width inside the box, so that nothing is cut off
            yield Stroke(np.array(line) * (side - 1 - pen) / SIDE + pen / 2, pen, widget.colour)
        return

    def stroke(line: Line, pen: float, colour: Rgb) -> Stroke:
        return Stroke((np.array(line) + 0.5) * (side - 1), max(pen * side, 1), colour)

    # Where both have one colour, only its thickness shows the progress.
    yield stroke(arc((0, 0), RING, RING), 0.01 if widget.track == widget.colour else 0.04, widget.track)
    if widget.progress:
        yield stroke(arc((0, 0), RING, RING, 0, 360 * widget.progress), max(0.04, 2.5 / side), widget.colour)
    for start in range(0, 360, 3 * DASH_DEG // 2):
        yield stroke(arc((0, 0), *OVAL, start - DASH_DEG / 3, start + DASH_DEG / 3), 0.01, widget.target)
    if face := widget.outline:
        across, down = (half * face.size for half in OVAL)
        yield stroke(arc((face.x, face.y), across, down), 0.022, widget.colour)
        for eye_x in (face.x - 0.4 * across, face.x + 0.4 * across):
            yield stroke(((eye_x, face.y - 0.2 * down), (eye_x, face.y - 0.1 * down)), 0.022, widget.colour)
