"""The third paper's pixel work: the forehead placed from the eyes, and its colour in compensated light."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np

from appliance.readings import Box, Floats, Frame, Pixels, Subject
from appliance.vision.pixels import bgr, inside, luma

_FACE_SIDE = (
    128  # the upright face in which eyes are sought: they come out just above the cascade's 20 pixels
)
_USUAL_EYES = np.array([[0.31, 0.40], [0.69, 0.40]]) * _FACE_SIDE  # stand in for closed or hidden eyes
_EYE_STRAY = 0.13 * _FACE_SIDE  # further than this from its usual place, an "eye" is a brow or a nostril
# The forehead's corners in eye distances, along and above the line of the eyes: clear of brows and hair.
_CORNERS = np.array([[-0.55, 0.4], [0.55, 0.4], [0.55, 0.85], [-0.55, 0.85]])
_DRIFT = 0.08  # of the face's width; following smaller moves would only add the tracker's jitter
_MID_GREY = 128


@cache
def _eye_cascade() -> cv2.CascadeClassifier:
    return cv2.CascadeClassifier(str(Path(cv2.__file__).parent / "data" / "haarcascade_eye.xml"))


def find_eyes(frame: Frame, subject: Subject) -> Floats:
    """Both eyes' places in the frame, first the one that is on the left when the head is upright."""
    x, y, width, height = subject.box
    centre = (x + width / 2, y + height / 2)
    to_upright = cv2.getRotationMatrix2D(centre, -subject.roll_deg, _FACE_SIDE / max(width, height))
    to_upright[:, 2] += _FACE_SIDE / 2 - np.array(centre)
    upper_face = cv2.warpAffine(luma(frame), to_upright, (_FACE_SIDE, _FACE_SIDE * 2 // 3))
    boxes = np.reshape(_eye_cascade().detectMultiScale(upper_face, maxSize=(_FACE_SIDE // 3,) * 2), (-1, 4))
    found = boxes[:, :2] + boxes[:, 2:] / 2
    strays = np.linalg.norm(found[None] - _USUAL_EYES[:, None], axis=2)
    both_seen = (strays < _EYE_STRAY).any(axis=1).all()
    eyes = found[strays.argmin(axis=1)] if both_seen else _USUAL_EYES
    in_frame: Floats = cv2.transform(eyes[None], cv2.invertAffineTransform(to_upright))[0]
    return in_frame


def forehead_corners(eyes: Floats) -> Floats:
    along = eyes[1] - eyes[0]
    up = along[1], -along[0]
    corners: Floats = eyes.mean(axis=0) + _CORNERS @ np.array([along, up])
    return corners


def lighting_gain(frame: Frame) -> float:
    """The gain for Y, Cb and Cr, and so for all three colours, that makes the frame's mean Y mid-grey."""
    black = 16 if frame.layout in ("yuv", "yuyv") and not frame.full_range else 0
    return _MID_GREY / max(cv2.mean(luma(frame))[0] - black, 1)


class Patch:
    """A convex piece of the picture."""

    def __init__(self, corners: Floats, frame: Frame) -> None:
        points = corners.round().astype(np.int32)
        self._box = inside(Box(*cv2.boundingRect(points)), frame)
        self._mask: Pixels = np.zeros((self._box.height, self._box.width), np.uint8)
        if self._mask.size:
            cv2.fillConvexPoly(self._mask, points - (self._box.x, self._box.y), (255,))

    def mean_rgb(self, frame: Frame) -> Floats | None:
        """None if the patch lies outside the frame."""
        if not self._mask.any() or inside(self._box, frame) != self._box:
            return None
        return np.array(cv2.mean(bgr(frame, self._box), self._mask)[2::-1])


class Region:
    """The mean colour of one subject's forehead, or of the whole box where the subject is not a face."""

    def __init__(self, is_face: bool) -> None:
        self._is_face = is_face
        self._placed: tuple[Subject, Patch] | None = None
        self._splice: Floats = np.ones(3)

    def mean_rgb(self, frame: Frame, subject: Subject) -> Floats | None:
        """None while the region is out of the picture."""
        rgb = self._placed[1].mean_rgb(frame) if self._placed else None
        if self._placed is None or _has_drifted(self._placed[0], subject):
            patch = Patch(self._corners(frame, subject), frame)
            old_rgb, rgb = rgb, patch.mean_rgb(frame)
            # Other skin has another colour, and a step would swamp the pulse for as long as it is in memory.
            if old_rgb is not None and rgb is not None and old_rgb.all() and rgb.all():
                self._splice = self._splice * old_rgb / rgb
            self._placed = subject, patch
        if rgb is None:
            return None
        # Skin without a face may fill the picture, and compensating would then take the pulse out too.
        gain = lighting_gain(frame) if self._is_face else 1.0
        steady: Floats = rgb * self._splice * gain
        return steady

    def _corners(self, frame: Frame, subject: Subject) -> Floats:
        if self._is_face:
            return forehead_corners(find_eyes(frame, subject))
        x, y, width, height = subject.box
        right, bottom = x + width - 1, y + height - 1
        return np.array([[x, y], [right, y], [right, bottom], [x, bottom]], float)


def _has_drifted(then: Subject, now: Subject) -> bool:
    shift = np.abs(np.subtract(now.box, then.box)).max() / then.box.width
    turn = abs(np.radians(now.roll_deg - then.roll_deg)) / 3  # the forehead is a third of a face off centre
    return bool(max(shift, turn) > _DRIFT)
