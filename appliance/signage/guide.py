"""The ring in which a visitor sees where to be. Lengths are shares of its square, from the middle."""

import math

from appliance.events import Outline
from appliance.readings import Box

RING = 0.46  # its radius
OVAL = (0.19, 0.25)  # half the width and height of a face that is well placed
WELL_PLACED = 0.4  # such a face's height, as a share of the picture's shorter side
SIZES = (0.3, 1.5)
STEP = 0.02  # coarser than a tracker's jitter, so that a still face has a still outline


def outline_of(face: Box, width: int, height: int, *, mirrored: bool) -> Outline:
    """Where a face in a picture is drawn: as in a mirror, and never across the ring."""
    size = min(max(face.height / min(width, height) / WELL_PLACED, SIZES[0]), SIZES[1])
    x = ((face.x + face.width / 2) / width - 0.5) * (1 if mirrored else -1)
    y = (face.y + face.height / 2) / height - 0.5
    room = RING - 2 * STEP - OVAL[1] * size
    shrink = min(room / (math.hypot(x, y) or 1), 1)
    return Outline(_stepped(x * shrink, STEP), _stepped(y * shrink, STEP), _stepped(size, 2.5 * STEP))


def _stepped(value: float, step: float) -> float:
    return round(round(value / step) * step, 3)
