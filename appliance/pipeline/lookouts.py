"""Looking at what has no face: bare skin, a whole frame, or a colour trace."""

import math
from collections.abc import Iterator

import numpy as np

from appliance.readings import Bed, Colour, Floats, Frame, Presence, Reading, Sample, Status, Subject
from appliance.vision.area import AreaWatch
from appliance.vision.face import HIDDEN_S
from appliance.vision.glimpse import Glimpse, Sight
from appliance.vision.repeats import Repeats
from appliance.vision.room import Room

WHOLE_PICTURE = Bed(0, 0, 1, 1)
MISSING_S = 1.0  # a trace without a face for this long says so


class Area:
    """Skin is somebody. In a whole frame it takes a pulse or a breath to tell."""

    def __init__(self, frame: Frame, skin_only: bool, bed: Bed | None, numbers: Iterator[int]) -> None:
        self._watch, self._numbers = AreaWatch(skin_only, bed), numbers
        self._room = None if skin_only and not bed else Room(frame, None, bed or WHOLE_PICTURE, numbers)
        self._skin_only = skin_only
        self._number = 0
        self.shedding = False

    @property
    def subject(self) -> Subject | None:
        return self._watch.subject

    def see(self, frame: Frame) -> Glimpse:
        met = self._watch.subjects_met
        sample = self._watch.see(frame)
        if self._watch.subjects_met != met:
            self._number = next(self._numbers)
        flow = self._room.see(frame).flow if self._room else None
        return Glimpse(frame.t_s, self._number if self.subject else None, 0, sample, flow)

    def sight(self, frame: Frame) -> Sight:
        presence = self._room.sight(frame).presence if self._room else None
        if self._skin_only and self.subject:
            presence = Presence.IN_BED
        return Sight(self._watch.trouble(frame), presence, self.subject is not None)

    def note(self, has_pulse: bool, reading: Reading) -> None:
        if self._room:
            self._room.note(has_pulse, reading)


class Trace:
    def __init__(self, numbers: Iterator[int]) -> None:
        self._numbers = numbers
        self._repeats = Repeats()
        self._person: int | None = None
        self._last: Floats | None = None

    def see(self, colour: Colour) -> Glimpse:
        if colour.t_s - self._repeats.new_s > HIDDEN_S:
            self._person = self._last = None
        has_face = 0 < max(colour.rgb) < math.inf and min(colour.rgb) >= 0
        if not (has_face and self._repeats.is_new(colour)):
            return Glimpse(colour.t_s, self._person)
        now = np.log(np.maximum([colour.rgb], 1e-9))
        change, self._last = now - (now if self._last is None else self._last), now
        self._person = self._person or next(self._numbers)
        return Glimpse(
            colour.t_s, self._person, 0, Sample(colour.t_s, change, monochrome=len(set(colour.rgb)) == 1)
        )

    def sight(self, t: int) -> Sight:
        has_face = t - self._repeats.new_s <= MISSING_S
        return Sight(
            None if has_face else Status.NO_FACE, Presence.IN_BED if self._person else None, has_face
        )
