"""The worker that takes frames from the source through the pipeline. It waits for nothing else."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from appliance.daemon.shedding import Load
from appliance.errors import PulseboxError
from appliance.events import Check
from appliance.pipeline.binning import LONGEST_STEP_S
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.pipeline.tap import Tap
from appliance.readings import Colour, Frame, Reading, Subject
from appliance.sources.live import LiveSource
from appliance.worker import Worker

LOST_S = 2.5  # without a frame; whoever is there afterwards may be someone else
STUCK_S = 10  # in one step; loading a paper's method takes a Pi several seconds

_subjects = count(1)  # each pipeline numbers its own from the start, and two people must never share a number


class Measuring:
    """Owns the source. Other threads may set `options` at any time."""

    def __init__(
        self, source: LiveSource, options: Options, load: Load, deliver: Callable[[Reading], None]
    ) -> None:
        self.source = source
        self.options = options
        self._load = load
        self._deliver = deliver
        self._pipeline: Pipeline | None = None
        self._tap: Tap | None = None  # until the pipeline has it
        self._model_fault = ""
        self._subject: tuple[int, int] | None = None  # the pipeline's number for them, and the box's
        self._view: tuple[Frame, Subject | None] | None = None
        self._stepped_s = self._fed_s = time.monotonic()
        self._worker = Worker("Measuring", self._measure, hung_after_s=STUCK_S)

    def start(self) -> None:
        self._worker.start()

    def close(self) -> None:
        self._worker.stop()
        self.source.close()
        self._worker.join(0.5)

    @property
    def progressing(self) -> bool:
        """Waiting for an absent camera counts, since a restart would not bring it back."""
        return self._worker.alive and not self._worker.hung

    def view(self) -> tuple[Frame, Subject | None] | None:
        return self._view if time.monotonic() - self._fed_s < LOST_S else None

    def open_tap(self, tap: Tap) -> None:
        """From the next frame, and for as long as this pipeline lasts."""
        tap.simulated, self._tap = self.source.simulated, tap

    def check(self) -> Check:
        if not self.progressing:
            return Check("Measuring", "failed", "Measuring has stopped.", "The log may say why.")
        if self._model_fault:
            return Check("Measuring", "warning", self._model_fault, "Viola-Jones finds faces meanwhile.")
        return Check("Measuring", "ok", f"Running {self.options.method} on the {self.options.region}.")

    def _measure(self) -> None:
        options, self._pipeline, self._subject = self.options, None, None  # after a bug, trust none of it
        while not self._worker.stopping:
            item = self.source.read(timeout_s=0.5)  # longer than a dozing camera's pauses
            self._stepped_s = time.monotonic()
            if self._stepped_s - self._fed_s > LOST_S or options != self.options:
                options, self._pipeline, self._subject, self._view = self.options, None, None, None
            if item is not None:
                self._pipeline = self._pipeline or self._new_pipeline(options)
                self._feed(self._pipeline, item)
            elif self._pipeline and self.source.facts().fault:  # as at the end of a recording
                self._pass_on(self._pipeline.finish())
            self._worker.working()

    def _new_pipeline(self, options: Options) -> Pipeline:
        try:
            pipeline, self._model_fault = Pipeline(options), ""
        except PulseboxError as error:
            pipeline, self._model_fault = Pipeline(replace(options, face_model=None)), str(error)
        return pipeline

    def _feed(self, pipeline: Pipeline, item: Frame | Colour) -> None:
        self._load.see_frame(self._stepped_s - item.t_s, self.source.backlog_s)
        pipeline.shedding = bool(self._load.cause)
        # The camera's rate is asked of the source, since dropped frames make it look slow to the pipeline.
        pipeline.swamped = self._load.swamped and self.source.facts().fps * LONGEST_STEP_S > 1
        if tap := self._tap:
            self._tap = None
            if tap.is_open:
                pipeline.measure_afresh(tap)
        readings = pipeline.feed(item)
        subject = pipeline.subject
        self.source.dozing = pipeline.dozing
        self._fed_s = self._stepped_s
        self._view = (item, subject) if isinstance(item, Frame) else None
        if readings:
            self.source.aim(subject.box if subject else None)
        self._pass_on(readings)

    def _pass_on(self, readings: list[Reading]) -> None:
        if readings and not self._worker.stopping and time.monotonic() - self._fed_s < LOST_S:
            self._deliver(self._renumbered(readings[-1]))  # any before it are for seconds that have passed

    def _renumbered(self, reading: Reading) -> Reading:
        if reading.subject is None:
            return reading
        if self._subject is None or self._subject[0] != reading.subject:
            self._subject = reading.subject, next(_subjects)
        return replace(reading, subject=self._subject[1])
