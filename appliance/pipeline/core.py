"""Frames in, one reading a second out, from nothing but the frames up to that second."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import cv2

from appliance.errors import PulseboxError
from appliance.pipeline.binning import Binning
from appliance.pipeline.clock import FrameClock
from appliance.pipeline.lookouts import Area, Trace
from appliance.pipeline.measurement import open_paper
from appliance.pipeline.options import Options
from appliance.pipeline.reader import Reader
from appliance.readings import Bed, Colour, Frame, Reading, Status, Subject
from appliance.vision.detectors import open_detector
from appliance.vision.glimpse import Glimpse, Sight
from appliance.vision.repeats import Repeats
from appliance.vision.room import Room
from appliance.vision.watch import Watch

if TYPE_CHECKING:
    from appliance.pipeline.tap import Tap

NO_FRAME_S = 1.5  # without a frame for this long there is no camera, and no telling who is there
ROUNDING_S = 1e-3  # containers round their timestamps to this


class Pipeline:
    """Readings are numbered from `first_t + 1`.

    Set `shedding` to spend less on finding faces, and `swamped` to pair frames whatever the pulse is like.
    """

    def __init__(self, options: Options, first_t: int = 0) -> None:
        cv2.setNumThreads(1)  # the pictures are small, and more threads only burn the processor
        open_paper(options)  # its import is slow, and must not fall between two frames
        self.shedding = self.swamped = False
        self._options = options
        self._detector = open_detector(options.face_model) if options.region == "face" else None
        self._clock = FrameClock(first_t)
        self._t = first_t
        self._numbers = count(1)
        self._repeats, self._binning = Repeats(), Binning()
        self._reader = Reader(options)
        self._tap: Tap | None = None
        self._trace = Trace(self._numbers)
        self._lookout: Room | Area | None = None
        self._frame: Frame | None = None

    @property
    def time_s(self) -> float:
        """The last frame's time, on the readings' clock."""
        return self._clock.now_s

    @property
    def subject(self) -> Subject | None:
        """Where the face is, or None while it is out of sight."""
        return self._lookout.subject if self._lookout else None

    @property
    def dozing(self) -> bool:
        """Whether a few frames a second would do for now."""
        return isinstance(self._lookout, Room) and self._lookout.dozing

    def measure_afresh(self, tap: "Tap") -> None:
        """A replay can give the same readings only if they rest on nothing earlier. Who is there is kept."""
        self._reader, self._tap = Reader(self._options), tap

    def feed(self, item: Frame | Colour) -> list[Reading]:
        """The readings of the seconds that this frame completes."""
        last_s = self.time_s
        usable, broken = self._clock.advance(item.t_s)
        if not usable:
            return []
        now_s = self.time_s
        readings = self._readings(now_s - ROUNDING_S, last_s)
        item = item if item.t_s == now_s else replace(item, t_s=now_s)
        interrupted = broken or now_s - last_s > NO_FRAME_S
        if isinstance(item, Frame):
            self._see(item, interrupted)
        else:
            self._see_colour(item, interrupted)
        return readings + self._readings(now_s + ROUNDING_S, now_s)

    def finish(self) -> list[Reading]:
        """The reading of the second that the last frame lasts into, if it does."""
        return self._readings(self.time_s + 1.1 * self._clock.step_s + ROUNDING_S, self.time_s)

    def _see(self, frame: Frame, interrupted: bool) -> None:
        if self._frame and frame.planes[0].shape[:2] != self._frame.planes[0].shape[:2]:
            self._lookout = None
        self._frame = frame
        if interrupted and isinstance(self._lookout, Room):
            self._lookout.lose_sight(frame)
        elif interrupted:
            self._lookout = None
        new = self._repeats.is_new(frame)
        if self._options.method != "adaptive":  # the papers count on every frame
            self._measure(frame, new)
        elif new and (taken := self._binning.take(frame, self._clock.step_s, self.swamped)):
            self._measure(taken, new)

    def _measure(self, frame: Frame, new: bool) -> None:
        self._lookout = lookout = self._lookout or self._new_lookout(frame)
        lookout.shedding = self.shedding
        glimpse = _as_filmed(lookout.see(frame), frame)
        self._take(glimpse if new else glimpse._replace(sample=None))
        measurement = self._reader.measurement
        if glimpse.sample and measurement and measurement.paper and lookout.subject:
            measurement.paper.see(frame, lookout.subject)

    def _new_lookout(self, frame: Frame) -> Room | Area:
        bed, kiosk = Bed.parse(self._options.bed), self._options.kiosk
        if self._detector:
            return Room(frame, self._detector, None if kiosk else bed, self._numbers, kiosk)
        return Area(frame, self._options.region == "skin", bed, self._numbers)

    def _see_colour(self, colour: Colour, interrupted: bool) -> None:
        self._trace = Trace(self._numbers) if interrupted else self._trace
        glimpse = self._trace.see(colour)
        self._take(glimpse)
        measurement = self._reader.measurement
        if glimpse.sample and measurement and measurement.paper:
            measurement.paper.see_colour(colour)

    def _take(self, glimpse: Glimpse) -> None:
        if self._tap:
            self._tap.glimpse(glimpse)
        self._reader.take(glimpse)

    def _readings(self, until_s: float, frame_s: float) -> list[Reading]:
        readings = []
        while self._t + 1 <= until_s:
            self._t += 1
            readings.append(self._reading(self._t, has_frame=self._t - frame_s <= NO_FRAME_S))
        return readings

    def _reading(self, t: int, has_frame: bool) -> Reading:
        frame, lookout = self._frame, self._lookout
        if not has_frame:
            return self._read(t, Status.NO_CAMERA)
        if frame is None:
            return self._read(t, self._trace.sight(t))
        if lookout is None or t - self._repeats.new_s > NO_FRAME_S:
            # Only a black or a burnt-out picture is ever quite without noise. Any other is frozen.
            why = Watch.why_nobody(frame)
            return self._read(t, Status.NO_CAMERA if why is Status.NO_FACE else why)
        reading = self._read(t, lookout.sight(frame))
        lookout.note(self._reader.has_pulse, reading)
        return reading

    def _read(self, t: int, seen: Sight | Status) -> Reading:
        """A status is the reason why there was no picture."""
        reader = self._reader
        reading = reader.reading(t, seen) if isinstance(seen, Sight) else reader.without_picture(t, seen)
        self._binning.note(reading)
        if self._tap:
            self._tap.second(seen if isinstance(seen, Sight) else None, reading)
        return reading


def _as_filmed(glimpse: Glimpse, frame: Frame) -> Glimpse:
    """With how the frame was coded, and without the step that a change of exposure makes."""
    if (sample := glimpse.sample) is None or (frame.coding == "I" and not frame.controls_changed):
        return glimpse
    if frame.controls_changed:
        background = None if sample.background is None else 0 * sample.background
        sample = replace(sample, skin=0 * sample.skin, background=background)
    return glimpse._replace(sample=replace(sample, coding=frame.coding))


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
