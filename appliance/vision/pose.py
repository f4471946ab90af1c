"""Where a face is, and the picture as seen from there."""

import cmath
import math
from typing import NamedTuple

import cv2
import numpy as np

from appliance.readings import Box, Frame, Pixels
from appliance.vision.pixels import cells, on_grid


class Pose(NamedTuple):
    """Points are complex numbers, x + iy with y down, so that turning and scaling is one multiplication.

    A face's own coordinates are in face sizes from its middle. A face size is about brow to chin.
    """

    centre: complex
    axis: complex  # one face size toward the right of an upright face, in pixels

    @classmethod
    def of(cls, centre: complex, size_px: float, roll_deg: float) -> "Pose":
        return cls(centre, cmath.rect(size_px, -math.radians(roll_deg)))

    @property
    def size_px(self) -> float:
        return abs(self.axis)

    @property
    def roll_deg(self) -> float:
        return -math.degrees(cmath.phase(self.axis))

    def moved(self, shift: complex = 0, factor: complex = 1) -> "Pose":
        """Shifted in its own coordinates, then scaled and turned by `factor`."""
        return Pose(self.centre + shift * self.axis, self.axis * factor)

    def distance(self, other: "Pose") -> float:
        """From centre to centre, in face sizes."""
        return abs(other.centre - self.centre) / abs(self.axis)

    def box(self, across: float, down: float) -> Box:
        """The upright box around a rectangle of so many face sizes that turns with the face."""
        cos, sin = abs(self.axis.real), abs(self.axis.imag)
        width, height = across * cos + down * sin, across * sin + down * cos
        left, top = self.centre.real - width / 2, self.centre.imag - height / 2
        return Box(round(left), round(top), round(width), round(height))


class Cutout:
    """Part of a frame, averaged down to cells of about `cell_px`, from which turned views are taken."""

    def __init__(self, frame: Frame, box: Box, cell_px: float) -> None:
        self._step = 2 * max(round(cell_px / 2), 1)  # even, since neighbouring pixels share their colour
        self.box = on_grid(box, frame, self._step)
        size = (self.box.width // self._step, self.box.height // self._step)
        self.cells = cells(frame, self.box, size) if min(size) else np.zeros((1, 1, 3), np.float32)

    def view(self, pose: Pose, face_px: float, size: tuple[int, int]) -> Pixels:
        """An upright picture of `size` centred on the pose, in which a face size spans `face_px`."""
        along = pose.axis / face_px / self._step
        middle = (pose.centre - complex(self.box.x, self.box.y)) / self._step - (0.5 + 0.5j)
        corner = middle - along * complex(size[0] - 1, size[1] - 1) / 2
        matrix = np.array([[along.real, -along.imag, corner.real], [along.imag, along.real, corner.imag]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self.cells, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
