"""One person in the picture: where they lie, and whether they have been seen to leave."""

import math

import cv2
import numpy as np

from appliance.readings import Floats, Mask, Pixels
from appliance.vision.flow import CELL_PX
from appliance.vision.pose import Pose
from appliance.vision.roi import JAW, below_chin, chest_roi, head_cells, is_plain, turned_roi, within_reach
from appliance.vision.stirring import Stirring

SURE_S = 10.0  # a face that is gone sooner, with no sign of life, may have been a fold in the sheet
DEAD_STILL_S = 5.0  # no breathing body keeps so still, though an empty bed does
SETTLED_S = 45.0  # long enough to find the slowest breathing
RESTING_S = 3.0
JUST_S = 1.5  # cells that were stirred within this time of each other were stirred by one move
TURNED_WEIGHT = 0.7  # of the cells that the body has moved into since the face was last seen
WHOLE_TURN = 0.6  # of the ROI. An arm or a shrug stirs less, and leaves the chest where it was.
WALKED = 1.0  # face sizes
ALIKE = 0.7  # a correlation, between the body as it was and whatever is near its place now


class Person:
    """`bed` is the marked bed's ROI. `face` is None for one who was found by their breathing alone."""

    def __init__(self, number: int, stirring: Stirring, bed: Floats | None, t_s: float) -> None:
        self.number = number
        self.face: Pose | None = None
        self.met_s = self.face_s = t_s  # when they came, and when their face was last in sight
        self.lived_s = -math.inf  # the last sign of life
        self.breathing_s = 0  # in all
        self._stirring, self._bed = stirring, bed
        self.roi: Floats = np.zeros(stirring.grid.shape) if bed is None else bed
        self.head: Mask = np.zeros(stirring.grid.shape, bool)
        self._placed: Pose | None = None
        self._review_s = math.inf  # when to see whether the ROI of that place has any texture
        self._rest: tuple[Pose | None, Floats, Mask] = None, self.roi, self.head
        self.remember()

    @property
    def is_sure(self) -> bool:
        return self.face_s - self.met_s >= SURE_S or self.lived_s > -math.inf

    def remember(self) -> None:
        """They are known to be there now."""
        self._view, self._known_s = self._stirring.grid.view, self._stirring.grid.t_s
        if self._known_s - self._stirring.moved_s > RESTING_S:
            self._rest = self.face, self.roi, self.head

    def leave(self) -> None:
        """What is kept of them is where they lay, and not the door through which they went."""
        self.face, self.roi, self.head = self._rest

    def see_face(self, face: Pose, t_s: float) -> None:
        self.face, self.face_s = face, t_s
        placed, centres = self._placed, self._stirring.grid.centres
        if placed is None or placed.distance(face) > 0.2 or abs(face.axis / placed.axis - 1) > 0.2:
            self._placed, self.head = face, head_cells(centres, face)
            self.roi, self._review_s = self._in_bed(chest_roi(centres, face)), t_s + RESTING_S
        elif t_s >= self._review_s:
            self._review_s = math.inf
            # A plain top shows the breath only at the collar and along the shoulders.
            if is_plain(centres, placed, self._stirring.response):
                self.roi = self._in_bed(chest_roi(centres, placed, JAW))

    def follow_body(self) -> None:
        """With the face out of sight, the chest is wherever the body has just moved."""
        stirring, centres = self._stirring, self._stirring.grid.centres
        lay, resting_roi, _ = self._rest
        if self._placed and lay and resting_roi is not self.roi:
            # A face that is lost in mid-move may have been followed badly, or have been a visitor's.
            self.roi, self._placed = np.maximum(self.roi, resting_roi), None
        if not self.face or stirring.moved_s < stirring.grid.t_s:
            return
        since_s = stirring.moved_s - JUST_S
        if stirring.last_in(self.head, 2) <= since_s:  # a turn stirs the head, and a visitor does not
            return
        reached = within_reach(centres, self.face) & below_chin(centres, self.face)
        reached &= (stirring.stirred_s == stirring.moved_s) & ~stirring.waving
        roi = np.maximum(self.roi, self._in_bed(TURNED_WEIGHT * reached))
        # What a whole turn leaves unstirred is not the body, and may be a curtain that will wave later.
        turned = (roi > 0) & (stirring.stirred_s > since_s)
        is_whole = roi[turned].sum() > WHOLE_TURN * roi.sum()
        self.roi, self._placed = self._in_bed(turned_roi(turned)) if is_whole else roi, None

    def _in_bed(self, roi: Floats) -> Floats:
        return roi if self._bed is None else roi * (self._bed > 0)

    def has_left(self, t_s: float) -> bool:
        """A turn ends in the bed. Leaving ends outside it, and leaves something still and unlike them."""
        stirring = self._stirring
        if stirring.moved_s < self._known_s - 1:
            return False
        if not (is_settled(stirring, t_s) or (self._walked_out() and t_s - stirring.moved_s >= DEAD_STILL_S)):
            return False
        outside = np.ones_like(self.head)
        outside[1:-1, 1:-1] = False
        if self._bed is not None:
            outside |= self._bed == 0
        if self.face:
            outside |= ~within_reach(stirring.grid.centres, self.face)
        went = stirring.last_in(outside, 2) > stirring.moved_s - JUST_S
        cut = stirring.moving_s == 0  # nobody hides under a blanket between two looks
        return (went or cut) and not self.looks_there()

    def _walked_out(self) -> bool:
        """Whether the face was followed from its place to the edge of the picture or of the marked bed."""
        face, lay = self.face, self._rest[0]
        if not (face and lay) or lay.distance(face) < WALKED:
            return False
        inner = np.zeros_like(self.head)
        inner[1:-1, 1:-1] = True if self._bed is None else self._bed[1:-1, 1:-1] > 0
        return bool((self.head & ~inner).any())

    def looks_there(self) -> bool:
        """Whether the head and shoulders, as they were when last known to be there, are near that place."""
        grid = self._stirring.grid
        if self.face:
            box, reach = self.face.moved(0.6j).box(1.8, 2.6), round(0.7 * self.face.size_px / grid.step)
            x, y, width, height = (value // grid.step for value in box)
        else:
            cells = cv2.boundingRect((self.roi > 0.5).astype(np.uint8))
            (x, y, width, height), reach = (value * CELL_PX for value in cells), 0

        def crop(view: Pixels, margin: int) -> Pixels:
            return view[
                max(y - margin, 0) : max(y + height + margin, 0),
                max(x - margin, 0) : max(x + width + margin, 0),
            ]

        then = crop(self._view, 0)
        if not then.size or then.std() < 1:
            return False
        return bool(cv2.matchTemplate(crop(grid.view, reach), then, cv2.TM_CCOEFF_NORMED).max() > ALIKE)


def is_settled(stirring: Stirring, t_s: float) -> bool:
    """Whether breathing would have been found by now, if there were any."""
    return (
        t_s - max(stirring.moved_s, stirring.trembled_s) >= DEAD_STILL_S
        or t_s - stirring.moved_s >= SETTLED_S
    )
