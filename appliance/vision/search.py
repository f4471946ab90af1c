"""Finding a face at any angle, for a small and bounded share of the processor."""

import cmath
import itertools
import math
from collections.abc import Callable, Iterable

import cv2
import numpy as np

from appliance.readings import Frame, Pixels
from appliance.vision.detectors import Detection, Detector
from appliance.vision.pixels import cells, whole
from appliance.vision.pose import Cutout, Pose

SEARCH_PX = 320  # the frame's longer side in a search
SMALLEST_PX = 22  # of a face in that picture: the cascade sees nothing under 20
CLOSE_PX = 40  # a face's size in a close look
# Detectors bear about 15 degrees either way. Upright is the likeliest, so it comes up most often.
ROLLS_DEG = (0, 30, -30, 90, -90, 0, 60, -60, 180, 0, 120, -120, 150, -150)
UPSIDE_DOWN_SCORE = 1.3  # faces are rare at such angles, and folds in cloth are not
UPRIGHT_SCORE = 2.0  # which a face that lies on its side does not reach

SEARCH_GAP_S = 0.1
SEARCH_COST_S = 1.5  # one search earned in this time costs less than following a face does
IDLE_GAP_S = 4.0  # in a room where nothing has changed
# Where something else would notice anybody who came or breathed, this only backs it up.
RESTING_GAP_S, RESTING_IDLE_GAP_S = 1.0, 16.0
CHANGE_SHARE = 0.12  # of a cell's brightness: far above noise, far below somebody coming in


def _lit(picture: Pixels) -> Pixels:
    """Brightened so that dim and backlit faces have the contrast that the detectors expect."""
    top = max(float(picture[::4, ::4].max()), 24)  # beyond this gain there is only noise
    return cv2.convertScaleAbs(cv2.sqrt(np.maximum(picture, 0)), alpha=255 / top**0.5)


def _detect(detector: Detector, view: Pixels, pose: Pose, face_px: float, smallest: int) -> list[Detection]:
    """The faces in a view that was taken from `pose`, in the frame's coordinates."""
    middle = complex(view.shape[1], view.shape[0]) / 2
    return [
        Detection(pose.moved((found.centre - middle) / face_px, found.axis / face_px), score)
        for found, score in detector.detect(_lit(view), smallest)
    ]


def _is_sure(face: Detection) -> bool:
    return face.score >= (UPSIDE_DOWN_SCORE if abs(face.pose.roll_deg) > 110 else 1)


def look_closely(detector: Detector, frame: Frame, pose: Pose, turns_deg: Iterable[int] = (0,)) -> Detection:
    """What is most like a face at about `pose`, trying each of the turns."""
    cutout = Cutout(frame, pose.box(2, 2), pose.size_px / CLOSE_PX)
    best = Detection(pose, 0.0)
    for turn in turns_deg:
        turned = pose.moved(factor=cmath.rect(1, math.radians(turn)))
        view = cutout.view(turned, CLOSE_PX, (64, 64))
        for found in _detect(detector, view, turned, CLOSE_PX, round(0.65 * CLOSE_PX)):
            if found.score > best.score:
                best = found
    return best


class Search:
    """Looks over the whole frame, one angle at a time: quickly after a change, seldom otherwise."""

    def __init__(self, detector: Detector, t_s: float, roll_deg: float = 0) -> None:
        self._detector = detector
        self._first_deg = roll_deg
        self._rolls = itertools.chain([roll_deg] if abs(roll_deg) > 15 else [], itertools.cycle(ROLLS_DEG))
        self._owed = len(ROLLS_DEG)  # angles not tried since the picture last changed
        self._saved_from_s = t_s - len(ROLLS_DEG) * SEARCH_COST_S
        self._searched_s = self._glanced_s = -math.inf
        self._seen: Pixels | None = None

    def faces(
        self, frame: Frame, slowed: float, is_wanted: Callable[[Pose], bool], resting: bool
    ) -> list[Detection]:
        """The wanted faces that this frame's search finds, largest first. Most frames are not searched."""
        t = frame.t_s
        gap_s = RESTING_GAP_S if resting and not self._owed else SEARCH_GAP_S * slowed
        if t - self._glanced_s < gap_s or t - self._saved_from_s < SEARCH_COST_S * slowed:
            return []
        self._glanced_s = t
        self._notice_change(frame)
        if not self._owed and t - self._searched_s < (RESTING_IDLE_GAP_S if resting else IDLE_GAP_S):
            return []
        self._owed, self._searched_s = max(self._owed - 1, 0), t
        self._saved_from_s = max(self._saved_from_s, t - len(ROLLS_DEG) * SEARCH_COST_S)
        self._saved_from_s += SEARCH_COST_S * slowed
        # With no searches saved up they come slowly, so then the likeliest angle is tried every time too.
        saved = t - self._saved_from_s >= SEARCH_COST_S
        roll = next(self._rolls)
        if not saved and roll != self._first_deg:
            self._saved_from_s += SEARCH_COST_S * slowed
            return self._search(frame, self._first_deg, is_wanted) or self._search(frame, roll, is_wanted)
        return self._search(frame, roll, is_wanted)

    def _notice_change(self, frame: Frame) -> None:
        now = np.log(np.maximum(cells(frame, whole(frame), (16, 12), sparse=4)[..., 1], 0) + 16)
        if self._seen is None or np.count_nonzero(np.abs(now - self._seen) > CHANGE_SHARE) > 1:
            self._seen, self._owed = now, len(ROLLS_DEG)

    def _search(self, frame: Frame, roll_deg: float, is_wanted: Callable[[Pose], bool]) -> list[Detection]:
        scale = max(max(frame.width, frame.height) / SEARCH_PX, 1)
        pose = Pose.of(complex(frame.width, frame.height) / 2, scale, roll_deg)
        # The margin lets a face that fills the frame be found.
        _, _, width, height = Pose.of(0, 1.08 / scale, roll_deg).box(frame.width, frame.height)
        size = (min(width, SEARCH_PX + 32), min(height, SEARCH_PX + 32))
        if min(size) < SMALLEST_PX:
            return []
        view = Cutout(frame, whole(frame), scale).view(pose, 1, size)
        likely = sorted(_detect(self._detector, view, pose, 1, SMALLEST_PX), key=lambda found: -found.score)
        likely = [found for found in likely if is_wanted(found.pose)]
        faces = [self._examine(frame, found.pose) for found in likely[:3]]
        return sorted(
            (face for face in faces if _is_sure(face) and is_wanted(face.pose)),
            key=lambda face: -face.pose.size_px,
        )

    def _examine(self, frame: Frame, pose: Pose) -> Detection:
        """A detector also half sees a face that lies on its side, so every angle gets its chance."""
        found = look_closely(self._detector, frame, pose)
        if found.score:
            turns_deg = [0] if found.score > UPRIGHT_SCORE else range(0, 360, 30)
            found = look_closely(self._detector, frame, found.pose, turns_deg)
            found = look_closely(self._detector, frame, found.pose, (0, -15, 15))
        return found
