"""Whether two views show the same face. This is no face recognition: it tells a swap from a return."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from appliance.readings import Floats, Frame, Pixels
from appliance.vision.pose import Pose
from appliance.vision.tracker import OVAL, VIEW_X, VIEW_Y, Tracker

SUDDEN_CHANGE = 0.15  # of the skin's colour; a pulse is 0.002
KEPT = 5  # views, which cover the expressions and the angles of the last while
NEW_VIEW = 0.9  # a view less like every kept one than this is kept too

_PARTS = np.array([OVAL * part for part in (1, VIEW_X < 0, VIEW_X > 0, VIEW_Y < 0, VIEW_Y > 0)]).reshape(
    5, -1
)


class Likeness(NamedTuple):
    """Correlations of fine detail: over the whole face, and over the half that a hand hides least."""

    whole: float
    half: float

    def reaches(self, bar: "Likeness") -> bool:
        return self.whole >= bar.whole or self.half >= bar.half


# One face keeps 0.9 from frame to frame, and about 0.7 over seconds of talking. Two faces share 0.1 to 0.5.
UNBROKEN = Likeness(0.72, 0.85)
RETURNED = Likeness(0.52, 0.75)


def _detail(view: Pixels) -> Floats:
    grey = np.log(np.maximum(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY), 0) + 16)
    detail: Floats = cv2.GaussianBlur(grey, (0, 0), 0.7) - cv2.GaussianBlur(grey, (0, 0), 2.5)
    return detail.ravel()


def likeness(view: Pixels, other: Pixels) -> Likeness:
    """Of two views that are laid over each other."""
    first, second = _detail(view), _detail(other)
    parts = _PARTS @ (first * second) / np.sqrt((_PARTS @ first**2) * (_PARTS @ second**2) + 1e-12)
    return Likeness(float(parts[0]), float(parts[1:].max()))


def unlit(change: Floats, background: Floats | None) -> Floats:
    """What the room's light does not explain of a change in colour."""
    if background is None or not np.isfinite(background).any():
        return change
    light = np.nanpercentile(background, [10, 90], axis=0)
    left: Floats = change - np.clip(change, np.minimum(1.5 * light[0], 0), np.maximum(1.5 * light[1], 0))
    return left


def is_other_skin(skin: Floats, background: Floats | None) -> bool:
    """Whether the skin changed at a stroke, and in a way that the room's light does not explain."""
    if not np.fmax.reduce(np.abs(skin), axis=None) > SUDDEN_CHANGE:
        return False
    return bool(np.abs(unlit(np.nanmedian(skin, axis=0), background)).max() > SUDDEN_CHANGE)


class Album:
    """A few views of one face, each taken when the detector was sure of it, with the room's light then."""

    def __init__(self) -> None:
        self._views: deque[tuple[Pixels, Floats]] = deque(maxlen=KEPT)

    def add(self, view: Pixels, room: Floats) -> None:
        if self._views and likeness(self._views[-1][0], view).whole > NEW_VIEW:
            self._views.pop()
        self._views.append((view, room))

    def find(self, frame: Frame, pose: Pose, room: Floats, bar: Likeness) -> Pose | None:
        """Where exactly this face is, if it is the one at about `pose`."""
        for view, room_then in reversed(self._views):
            fix = Tracker(frame, pose, like=view).find(frame)
            if likeness(view, fix.view).reaches(bar) and _same_skin(view, fix.view, room - room_then):
                return fix.pose
        return None


def _same_skin(view: Pixels, other: Pixels, light: Floats) -> bool:
    """Whether a good part of the face has kept its colour."""
    first, second = (cv2.resize(v[6:34, 10:30], (4, 4), interpolation=cv2.INTER_AREA) for v in (view, other))
    change = np.log(np.maximum(second, 1) / np.maximum(first, 1)).reshape(-1, 3)[:, ::-1]
    return bool(np.quantile(np.abs(unlit(change, light)).max(axis=1), 0.3) < SUDDEN_CHANGE)
