"""Following a face to a small fraction of a pixel, by laying each frame over a remembered view of it.

This is Lucas-Kanade flow for the face as a whole, in its inverse compositional form (Baker and Matthews,
2004), with brightness and contrast as two more unknowns so that a change of light is not taken for motion.
Since the view is remembered, errors do not add up from frame to frame.
"""

from typing import NamedTuple

import cv2
import numpy as np

from appliance.readings import Frame, Pixels
from appliance.vision.pixels import smooth_grey
from appliance.vision.pose import Cutout, Pose

VIEW_PX = 40  # a face size, in the upright view
REACH_PX = 12  # how far from where it was expected a jerked head is looked for, in that view
SETTLED_PX = 0.03
ONE_STEP_PX = 0.15  # one step nearly always settles a smaller error, so that step is not checked
LEAST_VARIANCE = 0.25  # grey levels squared: a blank view has only its rounding errors
GOOD_MATCH = 0.93  # a correlation; below it the flow may have run into the wrong place

# The view's pixels, in face sizes from its middle.
VIEW_Y, VIEW_X = (np.mgrid[:VIEW_PX, :VIEW_PX].astype(np.float32) - (VIEW_PX - 1) / 2) / VIEW_PX
# The face's oval, with a soft edge. What lies outside is background, and does not move with the head.
OVAL = np.clip((1 - np.hypot(VIEW_X / 0.38, VIEW_Y / 0.52)) / 0.15, 0, 1).astype(np.float32)
_SIZE = (VIEW_PX, VIEW_PX)
_WEIGHTS = (OVAL / OVAL.sum()).ravel()


class Template:
    """A remembered view of the face."""

    def __init__(self, view: Pixels) -> None:
        self.grey = smooth_grey(view)
        slope_x = cv2.Sobel(self.grey, cv2.CV_32F, 1, 0, scale=VIEW_PX / 8)
        slope_y = cv2.Sobel(self.grey, cv2.CV_32F, 0, 1, scale=VIEW_PX / 8)
        growth, turn = slope_x * VIEW_X + slope_y * VIEW_Y, slope_y * VIEW_X - slope_x * VIEW_Y
        basis = np.stack([slope_x, slope_y, growth, turn, self.grey]).reshape(5, -1).astype(float)
        basis -= (basis @ _WEIGHTS)[:, None]
        weighted = basis * _WEIGHTS
        gram = weighted @ basis.T + 1e-6 * np.eye(5)  # a blank view has no solution otherwise
        unit = weighted[4] / np.sqrt(gram[4, 4])
        self._rows = np.vstack([np.linalg.solve(gram, weighted), unit, _WEIGHTS]).astype(np.float32)

    def compare(self, view: Pixels) -> tuple[complex, complex, float]:
        """The shift and the factor that bring a view's pose onto the face, and their correlation now."""
        grey = smooth_grey(view).ravel()
        x, y, growth, turn, contrast, shared, mean = self._rows.dot(grey).tolist()
        spread = max(float(_WEIGHTS.dot(grey * grey)) - mean * mean, LEAST_VARIANCE) ** 0.5
        match = shared / spread
        if match < 0.3 or contrast <= 0:
            return 0, 1, match
        return -complex(x, y) / contrast, 1 - complex(growth, turn) / contrast, match


class Fix(NamedTuple):
    """Where the face seems to be in a frame."""

    match: float
    pose: Pose
    view: Pixels


class Tracker:
    """Holds `pose` on the face, and `view` of it, from frame to frame."""

    def __init__(self, frame: Frame, pose: Pose, like: Pixels | None = None) -> None:
        """Follows what is at `pose`, or with `like`, what looks like that view."""
        self.pose = pose
        self._cell_px = pose.size_px / VIEW_PX
        self._drift = 0j
        self.view = self._cutout(frame, 1.2).view(pose, VIEW_PX, _SIZE)
        self._template = Template(self.view if like is None else like)

    def remember(self) -> None:
        """Follow the face as it looks now."""
        self._template = Template(self.view)

    def find(self, frame: Frame) -> Fix:
        expected = Pose(self.pose.centre + self._drift, self.pose.axis)
        best = self._settle(self._cutout(frame, 1.2), expected)
        if best.match < GOOD_MATCH or self.pose.distance(best.pose) > 0.08:
            wide = self._cutout(frame, 1.2 + 2 * REACH_PX / VIEW_PX)
            best = max(self._settle(wide, self._leap(wide)), best, key=lambda fix: fix.match)
        return best

    def move_to(self, fix: Fix) -> None:
        self._drift, self.pose, self.view = 0.7 * (fix.pose.centre - self.pose.centre), fix.pose, fix.view

    def _cutout(self, frame: Frame, span: float) -> Cutout:
        return Cutout(frame, self.pose.box(span - 0.2, span), self._cell_px)

    def _settle(self, cutout: Cutout, pose: Pose) -> Fix:
        for rounds_left in reversed(range(6)):
            view = cutout.view(pose, VIEW_PX, _SIZE)
            shift, factor, match = self._template.compare(view)
            error = abs(shift) + 0.3 * abs(factor - 1)
            if not rounds_left or not SETTLED_PX / VIEW_PX < error < 0.25:
                break
            pose = pose.moved(shift, factor)
            if error < ONE_STEP_PX / VIEW_PX:
                return Fix(match, pose, cutout.view(pose, VIEW_PX, _SIZE))
        return Fix(match, pose, view)

    def _leap(self, cutout: Cutout) -> Pose:
        """The best match to the nearest pixel, for moves too large for the flow."""
        around = smooth_grey(cutout.view(self.pose, VIEW_PX, (VIEW_PX + 2 * REACH_PX,) * 2))
        edge = VIEW_PX // 6
        scores = cv2.matchTemplate(
            around[edge:-edge, edge:-edge], self._template.grey[edge:-edge, edge:-edge], cv2.TM_CCOEFF_NORMED
        )
        x, y = cv2.minMaxLoc(scores)[3]
        return self.pose.moved(complex(x - REACH_PX, y - REACH_PX) / VIEW_PX)
