"""Which face to measure: the largest, kept whoever else comes by, unless it turns out to be a picture."""

from collections import deque
from collections.abc import Callable

from appliance.readings import Frame, Sample, Status
from appliance.vision.detectors import Detector
from appliance.vision.face import Face
from appliance.vision.likeness import RETURNED
from appliance.vision.patches import Background
from appliance.vision.pose import Pose
from appliance.vision.roi import BELLY
from appliance.vision.search import Search
from appliance.vision.watch import Watch

SAME_PLACE = 0.7  # face sizes
CLEARLY_A_FACE = 1.3  # a score, for taking the place of a face that is still there
FURTHER_BACK = 0.75  # of another face's size
# How long a face may go without a sign of life before another gets its turn.
STILL_TURN_S = 10.0
MOVING_TURN_S = 30.0
SHED_FACTOR = 3  # detection slows down this much on a board that cannot keep up


class FaceWatch(Watch):
    """`welcome(pose, recognised)` says whether a face may be taken up while none is in sight."""

    def __init__(
        self,
        detector: Detector,
        welcome: Callable[[Pose, bool], bool] = lambda pose, recognised: True,
        within: Callable[[Pose], bool] = lambda pose: True,
    ) -> None:
        super().__init__()
        self._detector, self._welcome, self._within = detector, welcome, within
        self.face: Face | None = None
        self.recognised = False  # whether `face` is the one before it, come back
        self.resting = False  # set while the bed is searched for breathing, and nothing in it trembles
        self._last: Face | None = None
        self._search: Search | None = None
        self._pictures: deque[Pose] = deque(maxlen=8)  # faces that had their turn and never moved

    def see(self, frame: Frame) -> Sample | None:
        slowed = SHED_FACTOR if self.shedding else 1
        sample = self.face.sample(frame, self.has_pulse, slowed) if self.face else None
        if self.face and (self.face.lost or not self._within(self.face.pose)):
            self._last, self.face, sample = self.face, None, None
            if self._last.successor and self._within(self._last.successor):
                self._take(frame, self._last.successor, recognised=False)
        if not self.face or self.face.is_hidden(frame.t_s) or self._has_had_its_turn(self.face, frame.t_s):
            sample = None if self._seek(frame, slowed) else sample
        else:
            self._search = None
        self.subject = self.face.subject(frame) if self.face else None
        return sample

    def trouble(self, frame: Frame) -> Status | None:
        return (
            self.face.trouble()
            if self.face and not self.face.is_hidden(frame.t_s)
            else self.why_nobody(frame)
        )

    def forget(self) -> None:
        """Let go of the face, so that whichever comes next is a new one."""
        self.face = self._last = self.subject = None

    def is_known_picture(self, pose: Pose) -> bool:
        return any(picture.distance(pose) < 0.2 for picture in self._pictures)

    def _seek(self, frame: Frame, slowed: float) -> bool:
        """Whether another face was taken up."""
        t_s, last = frame.t_s, self.face or self._last
        held = self.face if self.face and not self.face.is_hidden(t_s) else None

        def is_wanted(pose: Pose) -> bool:
            if not self._within(pose) or (self.face and self.face.pose.distance(pose) < SAME_PLACE):
                return False
            return self._is_rival(held, pose, t_s) if held else self._welcome(pose, True)

        self._search = self._search or Search(self._detector, t_s, last.pose.roll_deg if last else 0)
        for pose, score in self._search.faces(frame, slowed, is_wanted, self.resting):
            if held:
                if score < CLEARLY_A_FACE:
                    continue
                if not held.has_moved and not self.is_known_picture(held.pose):
                    self._pictures.append(held.pose)
                self._take(frame, pose, recognised=False)
                return True
            known = last and last.album.find(frame, pose, Background(frame).light, RETURNED)
            if self._welcome(pose, bool(known)):
                # Nobody gets that far in the moment for which a face has been hidden.
                self._take(frame, pose, recognised=bool(known) and not self.face)
                return True
        return False

    def _take(self, frame: Frame, pose: Pose, recognised: bool) -> None:
        self.face, self.recognised, self._search = Face(frame, pose, self._detector), recognised, None
        had_pulse = self.had_pulse
        self.meet_subject()
        self.had_pulse = had_pulse and recognised

    def _has_had_its_turn(self, face: Face, t_s: float) -> bool:
        # The breathing below a poster may be that of somebody who lies there.
        alive = self.had_pulse or (self.had_breath and face.has_moved)
        return not alive and t_s - face.found_s > STILL_TURN_S

    def _is_rival(self, held: Face, pose: Pose, t_s: float) -> bool:
        long_enough = t_s - held.found_s > MOVING_TURN_S
        if self.is_known_picture(pose):
            return long_enough and not held.has_moved and not self.had_breath
        if self.had_breath:
            return held.pose.distance(pose) < BELLY
        return long_enough or not held.has_moved or held.pose.size_px < FURTHER_BACK * pose.size_px
