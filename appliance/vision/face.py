"""Watching one face: finding it, keeping to it, and making a sample of each frame."""

import cmath

import numpy as np

from appliance.readings import Floats, Frame, Sample, Status, Subject
from appliance.vision.chest import Chest
from appliance.vision.detectors import Detector
from appliance.vision.patches import Background, Patches, face_skin, is_monochrome
from appliance.vision.pixels import inside
from appliance.vision.pose import Pose
from appliance.vision.search import Search, look_closely
from appliance.vision.tracker import GOOD_MATCH, OVAL, Template, Tracker
from appliance.vision.watch import Watch, is_another_subject, light_trouble

CONFIRM_S = 1.0
STILL_A_FACE = 0.5  # a score; it takes less to stay a face than to become one
CLEARLY_A_FACE = 1.6
SAME_FACE_MATCH = 0.85  # one face changes less than this between frames, and two faces differ more
STALE_MATCH = 0.98  # below it the expression has changed enough to remember the face anew
HIDDEN_S = 0.5  # a flash or a damaged frame does not end a measurement
UNCONFIRMED_S = 1.5  # for what no longer looks like the face that the detector last saw
UNCONFIRMED_ALIKE_S = 15.0  # for what does, but shows no pulse either
NEAR_PX = 64  # a smaller face has too few pixels to average the sensor's noise away
BYSTANDER_SIZE = 0.75  # a face this much smaller than the subject's is further back
BYSTANDER_WAIT_S = 10.0
RIVAL_AFTER_S = 10.0
SHED_FACTOR = 3  # detection slows down this much on a board that cannot keep up


class Face:
    """One person's face, from being found until it is lost."""

    def __init__(self, frame: Frame, pose: Pose, detector: Detector) -> None:
        self._detector = detector
        self._background = Background(frame)
        self._anchor(frame, pose)
        self._confirmed = Template(self._tracker.view)
        self.found_s = self._seen_s = self._looked_s = self._confirmed_s = frame.t_s
        self.lost = False

    @property
    def pose(self) -> Pose:
        return self._tracker.pose

    def subject(self, frame: Frame) -> Subject:
        chest = self._chest.box if self._chest.in_view else None
        box = inside(Pose(self.pose.centre, self.pose.size_px).box(1, 1), frame)
        return Subject(box, self.pose.roll_deg, chest)

    def trouble(self) -> Status | None:
        light = light_trouble(self._patches.level, self._patches.clipped_share)
        return light or (Status.TOO_FAR if self.pose.size_px < NEAR_PX else None)

    def sample(self, frame: Frame, has_pulse: bool, slowed: float) -> Sample | None:
        before = self.pose
        match = self._tracker.follow(frame, SAME_FACE_MATCH)
        if match < SAME_FACE_MATCH:
            self.lost = frame.t_s - self._seen_s > HIDDEN_S
            return None
        self._seen_s = frame.t_s
        skin, background = self._patches.difference(self._tracker.view), self._background.difference(frame)
        shift = (self.pose.centre - before.centre) / before.axis
        change = cmath.log(self.pose.axis / before.axis)
        motion = (shift.real, -shift.imag, change.real, change.imag)
        sample = Sample(
            frame.t_s, skin, background, motion, self._chest.rise(frame), monochrome=self._monochrome
        )

        centre = self.pose.centre
        in_view = 0 < centre.real < frame.width and 0 < centre.imag < frame.height and self.pose.size_px >= 12
        if not in_view or (not frame.controls_changed and is_another_subject(skin, background)):
            self.lost = True
        elif frame.t_s - self._looked_s >= CONFIRM_S * slowed:
            self._confirm(frame, has_pulse)
        elif match < GOOD_MATCH or (match < STALE_MATCH and frame.t_s - self._chosen_s > 0.3):
            self._tracker.remember()
            self._choose_skin(frame)
        return sample

    # Whatever is redone on a timer would put its own rhythm into the signal, and once a second is 60 bpm.
    # So the detector only confirms, and the regions change only when they have to.
    def _confirm(self, frame: Frame, has_pulse: bool) -> None:
        self._looked_s = frame.t_s
        found, score = look_closely(self._detector, frame, self.pose)
        if score < STILL_A_FACE:
            found, score = look_closely(self._detector, frame, self.pose, (-20, 20))
        if score < STILL_A_FACE:
            alike = self._confirmed.compare(self._tracker.view)[2] > SAME_FACE_MATCH
            if alike and has_pulse:
                self._confirmed_s = frame.t_s
            self.lost = frame.t_s - self._confirmed_s > (UNCONFIRMED_ALIKE_S if alike else UNCONFIRMED_S)
        else:
            astray = self.pose.distance(found) > 0.15 or abs(cmath.log(found.axis / self.pose.axis)) > 0.3
            if astray and score >= 1:
                self._anchor(frame, found)
            self._confirmed, self._confirmed_s = Template(self._tracker.view), frame.t_s
        if self._chest.face.distance(self.pose) > 0.25:
            self._place_regions(frame)
        if self._patches.is_outdated():
            self._choose_skin(frame)

    def _anchor(self, frame: Frame, pose: Pose) -> None:
        self._tracker = Tracker(frame, pose)
        self._place_regions(frame)
        self._choose_skin(frame)

    def _place_regions(self, frame: Frame) -> None:
        self._chest = Chest(frame, self.pose)
        self._background.leave_out(frame, self.pose.moved(0.15j).box(0.9, 1.5))  # the neck has a pulse too

    def _choose_skin(self, frame: Frame) -> None:
        view = self._tracker.view
        self._patches, self._chosen_s = Patches(view, face_skin(view, OVAL)), frame.t_s
        colours: Floats = np.vstack([view[::8, ::8].reshape(-1, 3), self._background.colours])
        self._monochrome = is_monochrome(colours)


class FaceWatch(Watch):
    """Takes the largest face, and keeps to it whoever else comes by."""

    def __init__(self, detector: Detector) -> None:
        super().__init__()
        self._detector = detector
        self._face: Face | None = None
        self._search: Search | None = None
        self._gone: tuple[Pose, float] | None = None  # the last subject, and when it was lost

    def see(self, frame: Frame) -> Sample | None:
        slowed = SHED_FACTOR if self.shedding else 1
        sample = self._face.sample(frame, self.has_pulse, slowed) if self._face else None
        if self._face and self._face.lost:
            self._gone = (self._face.pose, frame.t_s)
            self._face, self._search, sample = None, None, None
        # Something that has never shown a pulse may be a poster, and must not hide a person in front of it.
        if not self._face or (not self.had_pulse and frame.t_s - self._face.found_s > RIVAL_AFTER_S):
            self._search = self._search or Search(self._detector, frame.t_s, self._likely_roll_deg())
            for pose, score in self._search.faces(frame, slowed):
                if self._may_take_over(pose, score, frame.t_s):
                    self._face, self._search, sample = Face(frame, pose, self._detector), None, None
                    self.meet_subject()
                    break
        self.subject = self._face.subject(frame) if self._face else None
        return sample

    def trouble(self, frame: Frame) -> Status | None:
        return self._face.trouble() if self._face else self.why_nobody(frame)

    def _likely_roll_deg(self) -> float:
        return self._gone[0].roll_deg if self._gone else 0

    def _may_take_over(self, pose: Pose, score: float, t_s: float) -> bool:
        if self._face:
            held = self._face.pose
            nearer = held.size_px < BYSTANDER_SIZE * pose.size_px and pose.distance(held) > 0.5
            return nearer and score >= CLEARLY_A_FACE
        if self._gone is None:
            return True
        last, lost_s = self._gone
        bystander = pose.size_px < BYSTANDER_SIZE * last.size_px and last.distance(pose) > 0.7
        return not bystander or t_s - lost_s > BYSTANDER_WAIT_S
