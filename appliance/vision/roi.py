"""Regions of interest on the flow's grid. Each takes the cells' centres, as points in the frame."""

import cv2
import numpy as np

from appliance.readings import Bed, Floats, Mask, Pixels
from appliance.vision.pose import Pose

CHIN = 0.7  # face sizes below the middle of the face; what is nearer moves with the head
JAW = 0.5  # where the shoulders begin if the detector has made the face a quarter too large, as it may
BELLY = 3.5
SHOULDER = (0.8, 1.35)  # to either side: surely the body, and surely not
REACH = 2.5  # to either side: how far one turn can take a sleeper
PLAIN = 0.08  # of the chest's cells: so few with texture cannot show that they move together
RIM = 0.25  # of the bed each way. A chest does not lie on the rim alone, but a curtain may hang over it.


def _own(centres: Pixels, face: Pose) -> Pixels:
    own: Pixels = (centres - face.centre) / face.axis
    return own


def head_cells(centres: Pixels, face: Pose) -> Mask:
    away = np.abs(_own(centres, face))
    head: Mask = away <= max(0.45, away.min(initial=0.7))
    return head


def chest_roi(centres: Pixels, face: Pose, top: float = CHIN) -> Floats:
    own = _own(centres, face)
    across = np.clip((SHOULDER[1] - np.abs(own.real)) / (SHOULDER[1] - SHOULDER[0]), 0, 1)
    roi: Floats = across * (own.imag > top) * (own.imag < BELLY)
    return roi


def is_plain(centres: Pixels, face: Pose, response: Floats) -> bool:
    """Whether the chest would hardly show a motion along the body. `response` is as `Flow` has it."""
    own, along = _own(centres, face), 1j * face.axis / face.size_px
    # Only its middle, since the ROI's sides may hold the room.
    middle = (np.abs(own.real) < 0.5) & (own.imag > CHIN) & (own.imag < BELLY)
    shown = response[middle] @ (along.real**2, 2 * along.real * along.imag, along.imag**2)
    return bool(shown.sum() < PLAIN * len(shown))


def within_reach(centres: Pixels, face: Pose) -> Mask:
    own = _own(centres, face)
    near: Mask = (np.abs(own.real) < REACH) & (own.imag > -1) & (own.imag < BELLY + 1)
    return near


def below_chin(centres: Pixels, face: Pose) -> Mask:
    below: Mask = _own(centres, face).imag > CHIN
    return below


def turned_roi(stirred: Mask) -> Floats:
    """Where a turn has just taken the body. Its rim counts little, since the body only brushed that."""
    cells = cv2.morphologyEx(
        np.pad(stirred, 1).view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8), borderValue=0
    )
    amid = (cells * cv2.blur(cells.astype(float), (3, 3)) ** 3)[1:-1, 1:-1]
    roi: Floats = amid / amid.max()
    return roi


def bed_roi(points: Pixels, bed: Bed, width: int, height: int) -> Floats:
    across = 0.5 - np.abs((points.real / width - bed.left) / bed.width - 0.5)
    down = 0.5 - np.abs((points.imag / height - bed.top) / bed.height - 0.5)
    roi: Floats = np.clip(np.minimum(across, down) / RIM, 0, 1)
    return roi
