"""Watching bare skin or the whole frame, where there is no face to find or follow."""

import cv2
import numpy as np

from appliance.readings import Bed, Box, Frame, Pixels, Sample, Status, Subject
from appliance.vision.likeness import is_other_skin
from appliance.vision.patches import Background, Patches, bare_skin, is_monochrome, reddish
from appliance.vision.pixels import cells, smooth_grey, whole
from appliance.vision.roi import bed_roi
from appliance.vision.watch import Watch, light_trouble

VIEW = (64, 48)
FACE_PX = 20  # motion is given in face sizes; a face would span about this much of the view
LEAST_SKIN = 0.01  # of the frame
CHECK_S = 0.5


def _shift(before: Pixels, after: Pixels) -> complex:
    """The one shift, in pixels, between two grey pictures that may also differ in light."""
    mean = (before + after) * 0.5
    slopes = (cv2.Sobel(mean, cv2.CV_32F, 1, 0, scale=1 / 8), cv2.Sobel(mean, cv2.CV_32F, 0, 1, scale=1 / 8))
    terms = np.stack([*slopes, mean - mean.mean(), np.ones_like(mean), before - after]).reshape(5, -1)
    sums = (terms @ terms.T).astype(float)
    # Along an edge motion cannot be seen. The damping answers "none" there, and not noise.
    damping = 1e-3 + 0.03 * (sums[0, 0] + sums[1, 1]) * np.array([1, 1, 0, 0])
    x, y, _, _ = np.linalg.solve(sums[:4, :4] + np.diag(damping), sums[:4, 4])
    return complex(x, y)


class AreaWatch(Watch):
    """With `skin_only`, what has the colour of skin; without, everything."""

    def __init__(self, skin_only: bool, bed: Bed | None = None) -> None:
        super().__init__()
        self._skin_only = skin_only
        down, across = np.indices(VIEW[::-1]) + 0.5
        self._in_bed = bed is None or bed_roi(across + 1j * down, bed, *VIEW) > 0
        self._patches: Patches | None = None
        self._background: Background | None = None
        self._skin: Pixels = np.zeros(VIEW[::-1], np.float32)
        self._grey = self._skin
        self._view: Pixels | None = None
        self._monochrome = False
        self._checked_s = -np.inf

    def see(self, frame: Frame) -> Sample | None:
        view = cells(frame, whole(frame), VIEW)
        before, self._grey = self._grey, smooth_grey(view)
        sample = None
        if self._patches and self._background:
            skin = self._patches.difference(view)
            background = self._background.difference(frame)
            shift = _shift(before, self._grey) / FACE_PX
            if frame.controls_changed or not is_other_skin(skin, background):
                motion = (shift.real, -shift.imag, 0, 0)
                sample = Sample(
                    frame.t_s, skin, background, motion, has_head=False, monochrome=self._monochrome
                )
            else:
                self._patches = self.subject = None
        if frame.t_s - self._checked_s >= CHECK_S:
            self._checked_s = frame.t_s
            self._check(frame, view, view if self._view is None else self._view)
        self._view = view
        return sample if self.subject else None

    def trouble(self, frame: Frame) -> Status | None:
        if self._patches is None:
            return self.why_nobody(frame)
        return light_trouble(self._patches.level, self._patches.clipped_share)

    def _check(self, frame: Frame, view: Pixels, last_view: Pixels) -> None:
        """Choose the area anew, but only if it has changed: see `Face._confirm`.

        Skin is picked in the last view. Picked in this one, its noise would pale after every choice.
        """
        grey = float(np.ptp(view, axis=2).mean()) < 2
        # A patch of skin alone is all one colour too, so a tint counts only where more is in view.
        self._monochrome = grey or (
            self._skin_only and is_monochrome(view.reshape(-1, 3)) and view.std() > 40
        )
        skin = bare_skin(last_view) if self._skin_only and not grey else np.ones_like(self._skin)
        skin = skin * self._in_bed
        if skin.mean() < LEAST_SKIN:
            self._patches = self.subject = None
            return
        if self._patches is None:
            self.meet_subject()
        elif np.abs(skin - self._skin).sum() < 0.25 * skin.sum() and not self._patches.is_outdated():
            return
        self._skin, self._patches = skin, Patches(view, skin)
        x, y, width, height = cv2.boundingRect(skin.astype(np.uint8))
        across, down = frame.width / VIEW[0], frame.height / VIEW[1]
        box = Box(int(x * across), int(y * down), max(int(width * across), 1), max(int(height * down), 1))
        self.subject = Subject(box)
        self._background = Background(frame)
        self._background.leave_out_skin(skin if self._skin_only or grey else reddish(view))
