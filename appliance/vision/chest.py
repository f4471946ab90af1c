"""The chest's rise and fall, from optical flow along the body's axis."""

import cv2
import numpy as np

from appliance.readings import Frame, Pixels
from appliance.vision.pixels import inside, smooth_grey
from appliance.vision.pose import Cutout, Pose

BELOW_FACE = 1.1  # face sizes from the middle of the face to the middle of the region
SPAN = (2.8, 1.2)  # both shoulders, whose edges show the motion even on a plain shirt
CHIN = 0.8  # what is nearer than this to the middle of the face moves with the head
VIEW_PX = 20  # a face size, in the view
PERIOD_S = 0.12  # the fastest breath still gets eleven looks


def flow(before: Pixels, after: Pixels, weights: Pixels | None = None) -> complex:
    """The one shift, in pixels, between two grey pictures that may also differ in light."""
    mean = (before + after) * 0.5
    slopes = (cv2.Sobel(mean, cv2.CV_32F, 1, 0, scale=1 / 8), cv2.Sobel(mean, cv2.CV_32F, 0, 1, scale=1 / 8))
    terms = np.stack([*slopes, mean - mean.mean(), np.ones_like(mean), before - after]).reshape(5, -1)
    sums = ((terms if weights is None else terms * weights.ravel()) @ terms.T).astype(float)
    # Along an edge motion cannot be seen. The damping answers "none" there, and not noise.
    damping = 1e-3 + 0.03 * (sums[0, 0] + sums[1, 1]) * np.array([1, 1, 0, 0])
    x, y, _, _ = np.linalg.solve(sums[:4, :4] + np.diag(damping), sums[:4, 4])
    return complex(x, y)


class Chest:
    """The region below one pose of the face. It stays put, so that a nod does not move it."""

    def __init__(self, frame: Frame, face: Pose) -> None:
        self.face = face
        self._pose = face.moved(BELOW_FACE * 1j)
        self.box = inside(self._pose.box(*SPAN), frame)
        self._size = (round(SPAN[0] * VIEW_PX), round(SPAN[1] * VIEW_PX))
        down, across = np.mgrid[: self._size[1], : self._size[0]] + 0.5
        own = (across + 1j * down) / VIEW_PX - complex(*SPAN) / 2
        points = self._pose.centre + self._pose.axis * own
        edge = face.size_px / VIEW_PX
        seen = (np.abs(points.real - frame.width / 2) < frame.width / 2 - edge) & (
            np.abs(points.imag - frame.height / 2) < frame.height / 2 - edge
        )
        seen &= np.abs(own + BELOW_FACE * 1j) > CHIN
        self._weights = seen.astype(np.float32)
        self.in_view = bool(seen.mean() > 0.15)
        self._last, self._last_s = self._look(frame), frame.t_s

    def _look(self, frame: Frame) -> Pixels:
        cutout = Cutout(frame, self.box, self.face.size_px / VIEW_PX)
        return smooth_grey(cutout.view(self._pose, VIEW_PX, self._size))

    def rise(self, frame: Frame) -> float | None:
        """In face sizes since the last look, or None when no look is due."""
        if not self.in_view or frame.t_s - self._last_s < PERIOD_S:
            return None
        before, self._last, self._last_s = self._last, self._look(frame), frame.t_s
        return -flow(before, self._last, self._weights).imag / VIEW_PX
