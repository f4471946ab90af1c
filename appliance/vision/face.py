"""One face, from being found until it is lost: keeping to it, and making a sample of each frame."""

import cmath

import numpy as np

from appliance.readings import Floats, Frame, Sample, Status, Subject
from appliance.vision.detectors import Detector
from appliance.vision.likeness import RETURNED, UNBROKEN, Album, is_other_skin, likeness
from appliance.vision.patches import Background, Patches, face_skin, is_monochrome
from appliance.vision.pixels import inside
from appliance.vision.pose import Pose
from appliance.vision.search import look_closely
from appliance.vision.tracker import GOOD_MATCH, OVAL, Template, Tracker
from appliance.vision.watch import light_trouble

CONFIRM_S = 1.0
UNCHANGED_S = 10.0  # between asking the detector about a face that looks as it did, and has a pulse
STILL_A_FACE = 0.5  # a score; it takes less to stay a face than to become one
SAME_FACE_MATCH = 0.85  # one face changes less than this between frames
DOUBTFUL_MATCH = 0.96  # two faces can match nearly this well, since they share their outline
STALE_MATCH = 0.98  # below it the expression has changed enough to remember the face anew
HIDDEN_S = 3.5  # a hand or a cough of up to 3 s does not end a measurement
BLINK_S = 0.5  # out of sight for less, a face is not said to be missing, and must come back as it went
HIDDEN_LOOK_S = 0.2
STRANGER_S = 0.6  # an unlike face must stay this long, as a hand that is being lowered makes one too
UNCONFIRMED_S = 1.5  # for what no longer looks like the face that the detector last saw
UNCONFIRMED_ALIKE_S = 15.0  # for what does, but shows no pulse either
NEAR_PX = 64  # a smaller face has too few pixels to average the sensor's noise away
STIR = 0.005  # face sizes, under a millimetre: more than the tracker's error, and less than any living head


class Face:
    def __init__(self, frame: Frame, pose: Pose, detector: Detector) -> None:
        self._detector = detector
        self._background = Background(frame)
        self.album = Album()
        self.seen_s = self._looked_s = self._asked_s = self._confirmed_s = self._chosen_s = frame.t_s
        self._covered, self._unbroken = False, True
        self._placed = pose
        self._tracker: Tracker
        self._patches: Patches
        self._confirmed: Template
        self._anchor(frame, pose)
        self.album.add(self._tracker.view, self._background.light)
        self._first = pose
        self._subject: tuple[Pose, Subject] | None = None  # kept until the face moves by half a pixel
        self._stranger_s: float | None = None
        self.found_s = frame.t_s
        self.lost = False
        self.successor: Pose | None = None  # another face in its place, once it is lost
        self.has_moved = False

    @property
    def pose(self) -> Pose:
        return self._tracker.pose

    def subject(self, frame: Frame) -> Subject:
        pose, drawn = self.pose, self._subject
        if drawn is None or abs(pose.centre - drawn[0].centre) + abs(pose.axis - drawn[0].axis) > 0.5:
            chest = inside(pose.moved(1.3j).box(2.4, 1.2), frame)
            box = inside(Pose(pose.centre, pose.size_px).box(1, 1), frame)
            subject = Subject(box, pose.roll_deg, chest if min(chest.width, chest.height) > 0 else None)
            self._subject = drawn = pose, subject
        return drawn[1]

    def is_hidden(self, t_s: float) -> bool:
        return t_s - self.seen_s > BLINK_S

    def trouble(self) -> Status | None:
        light = light_trouble(self._patches.level, self._patches.clipped_share)
        return light or (Status.TOO_FAR if self.pose.size_px < NEAR_PX else None)

    def sample(self, frame: Frame, has_pulse: bool, slowed: float) -> Sample | None:
        sample, match = self._follow(frame)
        if sample is None:
            self._look_for(frame, slowed)
            return None
        self.seen_s, self._unbroken, self._stranger_s = frame.t_s, True, None
        self.has_moved |= self._first.distance(self.pose) > STIR

        centre = self.pose.centre
        if not (0 < centre.real < frame.width and 0 < centre.imag < frame.height and self.pose.size_px >= 12):
            self.lost = True
        elif frame.t_s - self._looked_s >= CONFIRM_S * slowed:
            self._confirm(frame, has_pulse)
        elif match < GOOD_MATCH or (match < STALE_MATCH and frame.t_s - self._chosen_s > 0.3):
            self._tracker.remember()
            self._choose_skin(frame)
        return sample

    def _follow(self, frame: Frame) -> tuple[Sample | None, float]:
        """Nothing is changed unless the face is in this frame, so that it can be known when it comes back."""
        if self._covered:
            return None, 0
        before = self.pose
        match, pose, view = fix = self._tracker.find(frame)
        if match < SAME_FACE_MATCH:
            return None, match
        doubtful = match < DOUBTFUL_MATCH or not self._unbroken
        if doubtful and not likeness(self._tracker.view, view).reaches(UNBROKEN):
            return None, match
        skin, background = self._patches.difference(view), self._background.difference(frame)
        if not frame.controls_changed and is_other_skin(skin, background):
            self._patches.take_back()
            self._background.take_back()
            return None, match
        self._tracker.move_to(fix)
        shift = (pose.centre - before.centre) / before.axis
        change = cmath.log(pose.axis / before.axis)
        motion = (shift.real, -shift.imag, change.real, change.imag)
        return Sample(frame.t_s, skin, background, motion, monochrome=self._monochrome), match

    def _look_for(self, frame: Frame, slowed: float) -> None:
        """While the tracker cannot see the face: it may be back with another look, or have been replaced."""
        self.lost = frame.t_s - self.seen_s > HIDDEN_S
        first_look, self._unbroken = self._unbroken, False
        if not first_look and frame.t_s - self._looked_s < HIDDEN_LOOK_S * slowed:
            return
        self._looked_s = frame.t_s
        found, score = look_closely(self._detector, frame, self.pose)
        if score < 1:
            self._stranger_s = None
            return
        at_a_stroke = (frame.t_s if self._stranger_s is None else self._stranger_s) - self.seen_s < BLINK_S
        room = self._background.light_in(frame)
        if pose := self.album.find(frame, found, room, UNBROKEN if at_a_stroke else RETURNED):
            self._background.difference(frame)
            self._anchor(frame, pose)
            self.lost, self.has_moved = False, True
        elif self._stranger_s is None:
            self._stranger_s = frame.t_s
        elif frame.t_s - self._stranger_s >= STRANGER_S:
            self.lost, self.successor = True, found

    # Whatever is redone on a timer would put its own rhythm into the signal, and once a second is 60 bpm.
    # So the detector only confirms, and the ROIs change only when they have to.
    def _confirm(self, frame: Frame, has_pulse: bool) -> None:
        self._looked_s = frame.t_s
        match = self._confirmed.compare(self._tracker.view)[2]
        if has_pulse and match > STALE_MATCH and frame.t_s - self._asked_s < UNCHANGED_S:
            self._confirmed_s = frame.t_s
        else:
            self._ask_detector(frame, has_pulse, alike=match > SAME_FACE_MATCH)
        if self._placed.distance(self.pose) > 0.25:
            self._leave_out(frame)
        if self._patches.is_outdated():
            self._choose_skin(frame)

    def _ask_detector(self, frame: Frame, has_pulse: bool, alike: bool) -> None:
        self._asked_s = frame.t_s
        found, score = look_closely(self._detector, frame, self.pose)
        if score < STILL_A_FACE:
            found, score = look_closely(self._detector, frame, self.pose, (-20, 20))
        if score < STILL_A_FACE:
            if alike and has_pulse:
                self._confirmed_s = frame.t_s
            if frame.t_s - self._confirmed_s > (UNCONFIRMED_ALIKE_S if alike else UNCONFIRMED_S):
                # The tracker has slid onto whatever covers the face, and has been there for a while.
                self._covered, self.seen_s = True, frame.t_s - CONFIRM_S
        else:
            astray = self.pose.distance(found) > 0.15 or abs(cmath.log(found.axis / self.pose.axis)) > 0.3
            if astray and score >= 1:
                self._anchor(frame, found)
            if score >= 1:
                self.album.add(self._tracker.view, self._background.light)
            self._confirmed, self._confirmed_s = Template(self._tracker.view), frame.t_s

    def _anchor(self, frame: Frame, pose: Pose) -> None:
        self._tracker = Tracker(frame, pose)
        self._confirmed = Template(self._tracker.view)
        self.seen_s = self._looked_s = self._confirmed_s = frame.t_s
        self._covered, self._unbroken = False, True
        self._leave_out(frame)
        self._choose_skin(frame)

    def _leave_out(self, frame: Frame) -> None:
        self._placed = self.pose
        self._background.leave_out(frame, self.pose.moved(0.15j).box(0.9, 1.5))  # the neck has a pulse too

    def _choose_skin(self, frame: Frame) -> None:
        view = self._tracker.view
        self._patches, self._chosen_s = Patches(view, face_skin(view, OVAL)), frame.t_s
        colours: Floats = np.vstack([view[::8, ::8].reshape(-1, 3), self._background.colours])
        self._monochrome = is_monochrome(colours)
