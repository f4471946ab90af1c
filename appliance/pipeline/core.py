"""Frames in, one reading a second out, from nothing but the frames up to that second."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from appliance.errors import PulseboxError
from appliance.pipeline.clock import FrameClock
from appliance.pipeline.measurement import Measurement, open_paper
from appliance.pipeline.options import Options
from appliance.readings import Colour, Floats, Frame, Presence, Reading, Sample, Status, Subject, Waves
from appliance.vision.area import AreaWatch
from appliance.vision.detectors import open_detector
from appliance.vision.face import FaceWatch
from appliance.vision.repeats import Repeats
from appliance.vision.watch import Watch

NO_FRAME_S = 1.5  # without a frame for this long there is no camera, and no telling who is there
ROUNDING_S = 1e-3  # containers round their timestamps to this


class Pipeline:
    """Readings are numbered from `first_t + 1`. Set `shedding` to spend less on finding faces."""

    def __init__(self, options: Options, first_t: int = 0) -> None:
        cv2.setNumThreads(1)  # the pictures are small, and more threads only burn the processor
        open_paper(options)  # its import is slow, and must not fall between two frames
        self.shedding = False
        self._options = options
        self._detector = open_detector(options.face_model) if options.region == "face" else None
        self._clock = FrameClock(first_t)
        self._t = first_t
        self._subjects = 0
        self._repeats = Repeats()
        self._frame: Frame | None = None
        self._forget()

    @property
    def time_s(self) -> float:
        """The last frame's time, on the readings' clock."""
        return self._clock.now_s

    @property
    def subject(self) -> Subject | None:
        return self._watch.subject

    def feed(self, item: Frame | Colour) -> list[Reading]:
        """The readings of the seconds that this frame completes."""
        last_s = self.time_s
        usable, broken = self._clock.advance(item.t_s)
        if not usable:
            return []
        readings = self._readings(self.time_s - ROUNDING_S, last_s)
        if broken or self.time_s - last_s > NO_FRAME_S:
            self._forget()
        item = replace(item, t_s=self.time_s)
        if isinstance(item, Colour):
            self._see_colour(item)
        elif self._repeats.is_new(item):
            self._see(item)
        else:
            if self._is_frozen:
                self._forget()
            self._frame = item
        return readings + self._readings(self.time_s + ROUNDING_S, self.time_s)

    def finish(self) -> list[Reading]:
        """The reading of the second that the last frame lasts into, if it does."""
        return self._readings(self.time_s + 1.1 * self._clock.step_s + ROUNDING_S, self.time_s)

    @property
    def _is_frozen(self) -> bool:
        return self.time_s - self._repeats.new_s > NO_FRAME_S

    def _forget(self) -> None:
        detector = self._detector
        self._watch: Watch = FaceWatch(detector) if detector else AreaWatch(self._options.region == "skin")
        self._frame = None
        self._colour: tuple[float, Floats] | None = None
        self._measurement: Measurement | None = None

    def _start_measuring(self) -> Measurement:
        self._subjects += 1
        return Measurement(self._options, self._subjects, self.time_s)

    def _see(self, frame: Frame) -> None:
        if self._frame and (frame.width, frame.height) != (self._frame.width, self._frame.height):
            self._forget()
        self._frame, self._watch.shedding = frame, self.shedding
        met = self._watch.subjects_met
        sample = self._watch.see(frame)
        if self.subject is None:
            self._measurement = None
            return
        if self._measurement is None or self._watch.subjects_met != met:
            self._measurement = self._start_measuring()
        if sample:
            if frame.controls_changed:
                background = None if sample.background is None else 0 * sample.background
                sample = replace(sample, skin=0 * sample.skin, background=background)
            self._measurement.add(sample if frame.coding == "I" else replace(sample, coding=frame.coding))
            if self._measurement.paper:
                self._measurement.paper.see(frame, self.subject)

    def _see_colour(self, colour: Colour) -> None:
        if self._colour and colour.t_s - self._colour[0] > NO_FRAME_S:
            self._colour = self._measurement = None
        if not (0 < max(colour.rgb) < math.inf and min(colour.rgb) >= 0):
            return
        if not self._repeats.is_new(colour):
            return
        now = np.log(np.maximum([colour.rgb], 1e-9))
        change = now - self._colour[1] if self._colour else 0 * now
        self._colour = (colour.t_s, now)
        self._measurement = self._measurement or self._start_measuring()
        self._measurement.add(Sample(colour.t_s, change, monochrome=len(set(colour.rgb)) == 1))
        if self._measurement.paper:
            self._measurement.paper.see_colour(colour)

    def _readings(self, until_s: float, frame_s: float) -> list[Reading]:
        readings = []
        while self._t + 1 <= until_s:
            self._t += 1
            readings.append(self._reading(self._t, has_frame=self._t - frame_s <= NO_FRAME_S))
        return readings

    def _reading(self, t: int, has_frame: bool) -> Reading:
        trouble = self._watch.trouble(self._frame) if self._frame else None
        if self._measurement and has_frame:
            reading = self._measurement.reading(t, trouble)
            self._watch.note_pulse(self._measurement.has_pulse)
            return reading
        status = (trouble or Status.NO_FACE) if has_frame else Status.NO_CAMERA
        if self._frame and self._is_frozen and status is Status.NO_FACE:  # black, it is still too dark
            status = Status.NO_CAMERA
        # Somebody whose face has been lost may only have turned over.
        empty = self._frame and status is Status.NO_FACE and not self._subjects
        presence = Presence.EMPTY if empty else None
        return Reading(t, status, Waves.gap(t), method=self._options.method, presence=presence)


def replay(items: Iterable[Frame | Colour], options: Options) -> Iterator[Reading]:
    """Every reading of a recording, also of one that turns out to be cut off."""
    pipeline = Pipeline(options)
    try:
        for item in items:
            yield from pipeline.feed(item)
    except PulseboxError:
        yield from pipeline.finish()
        raise
    yield from pipeline.finish()
