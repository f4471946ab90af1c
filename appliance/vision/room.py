"""Watching the person and not only the face: who is there, and where their breathing is to be read."""

import math
import weakref
from collections.abc import Iterator
from functools import partial

import numpy as np

from appliance.readings import Bed, Chest, Floats, Flow, Frame, Mask, Presence, Reading, Status, Subject
from appliance.vision.detectors import Detector
from appliance.vision.faces import SAME_PLACE, STILL_TURN_S, FaceWatch
from appliance.vision.glimpse import Glimpse, Sight
from appliance.vision.person import Person, is_settled
from appliance.vision.pose import Pose
from appliance.vision.roi import bed_roi, head_cells
from appliance.vision.stirring import Stirring

LOOK_S = 0.19  # the fastest breath still gets over four looks
DOZING_LOOK_S = 0.4  # at an empty bed
DOZE_AFTER_S = 5  # of stillness. Whoever comes in stirs the picture, so their face gets every frame.
AWAKE_S = 120  # after a stir in the place where somebody used to lie, breathing is looked for there
MOVING_S = (0.3, 3.0)  # a move must last the first, as a light's switch does not, and is shown for the second
LIFELESS_S = 30  # without a sign of life, after which any face that comes may be measured instead
ONE_TURN = 1.2  # face sizes. A like face that is further off may be a relative's, at the bedside.
HOME_S = (10, 600)  # of breathing: the least that makes a place somebody's, and what always does


class Room:
    """Takes frames of one size. `numbers` gives each new person theirs.

    Without a `detector` there are no faces, and people are found by their breathing in the bed alone. At a
    `kiosk` the next face may be a look-alike's, so a person goes when their face does.
    """

    def __init__(
        self,
        frame: Frame,
        detector: Detector | None,
        bed: Bed | None,
        numbers: Iterator[int],
        kiosk: bool = False,
    ) -> None:
        self._kiosk = kiosk
        self._numbers, self._size, self._marked = numbers, (frame.width, frame.height), bed
        self._detector = detector
        self.faces = self._new_watch()
        self.shedding = False
        self._stirring = Stirring(frame)
        self._bed = None if bed is None else bed_roi(self._stirring.grid.centres, bed, *self._size)
        self._person: Person | None = None
        self._home: Person | None = None  # whoever has been breathing here longest
        self._lived_s = -math.inf  # when the last living person was met
        self._face_number = 0
        self._chest = Chest.UNSEEN
        self._t_s = frame.t_s
        self._busy_s = frame.t_s  # when there last was somebody, a stir, or a tremble that may be a breath

    @property
    def subject(self) -> Subject | None:
        return self.faces.subject if self.faces else None

    @property
    def dozing(self) -> bool:
        return self._t_s - self._busy_s > DOZE_AFTER_S

    def lose_sight(self, frame: Frame) -> None:
        """After a time without frames anybody may be there, or nobody. Only the places are kept."""
        self.faces = self._new_watch()
        self._person, self._chest = None, Chest.UNSEEN
        self._stirring.moved_s = frame.t_s

    def see(self, frame: Frame) -> Glimpse:
        self._t_s, sample = frame.t_s, None
        if self.faces:
            met, self.faces.shedding = self.faces.subjects_met, self.shedding
            self.faces.resting = self._bed is not None and self.dozing
            sample = self.faces.see(frame)
            if self._kiosk and not (self.faces.face and not self.faces.face.is_hidden(frame.t_s)):
                self.faces.forget()
                self._person = self._home = None
            elif self.faces.subjects_met != met:
                self._meet_face(self.faces)
            if self._person and (face := self.faces.face) and face.seen_s == frame.t_s:
                self._person.see_face(face.pose, frame.t_s)
        flow = self._look(frame)
        if (flow and self._stirring.trembled_s == frame.t_s) or self._person or self.subject:
            self._busy_s = frame.t_s
        return Glimpse(
            frame.t_s, self._person.number if self._person else None, self._face_number, sample, flow
        )

    def sight(self, frame: Frame) -> Sight:
        """Call once a second, with the latest frame."""
        t_s, stirring, person = frame.t_s, self._stirring, self._person
        face = self.faces.face if self.faces else None
        trouble = self.faces.trouble(frame) if self.faces else None
        blind = not face and (trouble or FaceWatch.why_nobody(frame)) is not Status.NO_FACE
        unseen = not face and self._chest is Chest.UNSEEN
        if person and unseen and (not person.is_sure or (not blind and person.has_left(t_s))):
            person.leave()
            self._person = person = None
        if person is None:
            unsure = blind or (self._where()[0].any() and not is_settled(stirring, t_s) and self._is_awake())
            return Sight(trouble, None if unsure else Presence.EMPTY, has_face=False)
        if self._is_picture(person):
            return Sight(Status.NO_FACE, Presence.EMPTY, has_face=False)
        moving = t_s - stirring.moved_s < MOVING_S[1] and stirring.moving_s >= MOVING_S[0]
        has_face = face is not None and not face.is_hidden(t_s)
        return Sight(trouble, Presence.MOVING if moving else Presence.IN_BED, has_face)

    def note(self, has_pulse: bool, reading: Reading) -> None:
        """What was made of this second."""
        self._chest = reading.chest
        breathing = reading.chest is Chest.BREATHING
        if breathing and self._person is None and not self._kiosk:
            self._person = self._new_person(self._home)
        if self.faces:
            self.faces.note_pulse(has_pulse)
            self.faces.had_breath |= breathing
        if not (person := self._person):
            return
        if reading.chest is not Chest.UNSEEN or self._t_s - person.face_s < 0.3:
            person.remember()
        if breathing or has_pulse:
            person.lived_s, self._lived_s = self._t_s, person.met_s
        person.breathing_s += breathing
        if person.breathing_s >= (min(self._home.breathing_s, HOME_S[1]) if self._home else HOME_S[0]):
            self._home = person

    def _new_watch(self) -> FaceWatch | None:
        if not self._detector:
            return None
        # In a cycle, each room that is dropped would keep its detector's 2 MB until a rare full collection.
        room = weakref.proxy(self)
        return FaceWatch(self._detector, partial(Room._welcomes, room), partial(Room._is_in_bed, room))

    def _new_person(self, where: Person | None = None) -> Person:
        person = Person(next(self._numbers), self._stirring, self._bed, self._t_s)
        if where and self._bed is None:
            person.face, person.roi, person.head = where.face, where.roi, where.head
        return person

    def _meet_face(self, faces: FaceWatch) -> None:
        """A face that was away for a while comes back at another angle, but on a body that kept breathing."""
        person = self._person
        if not (person and faces.recognised):
            self._face_number += 1
            faceless = person and (person.face is None or self._t_s - person.face_s > 3)
            if not (faceless and self._chest is not Chest.UNSEEN):
                self._person = self._new_person()

    def _is_in_bed(self, face: Pose) -> bool:
        return self._marked is None or bool(bed_roi(np.array(face.centre), self._marked, *self._size) > 0)

    def _came_s(self, face: Pose) -> float:
        return self._stirring.last_in(head_cells(self._stirring.grid.centres, face))

    def _welcomes(self, face: Pose, recognised: bool) -> bool:
        """Neither a poster nor a visitor replaces somebody whose face is out of sight."""
        person = self._person
        if person is None or person.lived_s == -math.inf or self._kiosk:
            return True
        if person.face is None:
            return self._came_s(face) > person.met_s - AWAKE_S or self._t_s - person.met_s < AWAKE_S
        away = person.face.distance(face)
        if away < SAME_PLACE:
            return True
        lifeless = self._chest is Chest.UNSEEN and self._t_s - person.lived_s > LIFELESS_S
        if self._came_s(face) < person.face_s - 1:  # it was there all along
            home = self._home.face if self._home else None
            return lifeless and home is not None and home.distance(face) < SAME_PLACE
        moved = self._stirring.moved_s > person.face_s - 1
        if lifeless or (recognised and away < ONE_TURN):
            return True
        return moved and self._chest is Chest.UNSEEN and not person.looks_there()

    def _is_picture(self, person: Person) -> bool:
        """A face that never moves, and that was in its place while somebody else was being measured."""
        face = self.faces.face if self.faces else None
        if not (self.faces and face) or face.has_moved or person.lived_s > -math.inf:
            return False
        if self._lived_s == -math.inf or self._t_s - face.found_s < STILL_TURN_S / 2:
            return False
        elsewhere = not (self._home and self._home.face and self._home.face.distance(face.pose) < SAME_PLACE)
        return elsewhere and (
            self.faces.is_known_picture(face.pose) or self._came_s(face.pose) < self._lived_s
        )

    def _is_awake(self) -> bool:
        return self._bed is not None or self._t_s - self._stirring.moved_s < AWAKE_S

    def _where(self) -> tuple[Floats, Mask]:
        """The ROI for breathing, and the head."""
        person, home, shape = self._person, self._home, self._stirring.grid.shape
        if person is None or self._is_picture(person):
            if home and self._bed is None:
                return home.roi, home.head
            return np.zeros(shape) if self._bed is None else self._bed, np.zeros(shape, bool)
        # Whoever was measured last may have been a visitor, who has gone unnoticed.
        if home and self._t_s - max(person.face_s, person.lived_s) > LIFELESS_S:
            person.roi = np.maximum(person.roi, home.roi if self._bed is None else self._bed * ~person.head)
        return person.roi, person.head

    def _look(self, frame: Frame) -> Flow | None:
        stirring, person = self._stirring, self._person
        since_s = frame.t_s - stirring.grid.t_s
        if since_s < LOOK_S or not all(stirring.grid.shape):
            return None
        roi, head = self._where()
        measuring = roi.any() and (person is not None or self._is_awake())
        if since_s < DOZING_LOOK_S and not measuring:
            return None
        shift, response, stirred = stirring.look(frame, np.maximum(roi, head))
        if person and person.face_s < frame.t_s:
            person.follow_body()
        if stirred.any():
            self._busy_s = frame.t_s
        if not measuring:
            return None
        return Flow(frame.t_s, shift, response, stirred, stirring.calm_part(roi), head)
