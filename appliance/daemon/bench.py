"""Timing the box's work, stage by stage, on simulated frames in a webcam's layout."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

import cv2

from appliance.daemon.monitor import Clock, Monitor
from appliance.displays.canvas import Canvas
from appliance.displays.screen import Composer
from appliance.pipeline.measurement import Measurement
from appliance.pipeline.options import Options
from appliance.readings import Frame, Pixels, Reading
from appliance.settings.schema import Settings
from appliance.sources.simulator import Scene, render
from appliance.vision.detectors import Detection, Detector, open_detector
from appliance.vision.faces import FaceWatch

SCREEN = (320, 240)
SCREENS_A_SECOND = 8
# The rest of the core is for what is not timed here: the camera's driver, the buses, the page and the disk.
USABLE_SHARE = 0.5


class Stage(StrEnum):
    DETECTING = "Finding the face"
    FOLLOWING = "Following it, and reading skin and chest"
    RATES = "Pulse, breathing and their gates"
    DRAWING = f"Drawing a {SCREEN[0]}x{SCREEN[1]} screen"


@dataclass(frozen=True)
class Timings:
    shares: dict[Stage, float]  # of one core
    empty_room_share: float
    fps: float
    last: Reading

    @property
    def most_fps(self) -> float:
        """Only following is done for each frame. The other stages cost the same at any frame rate."""
        following = self.shares[Stage.FOLLOWING]
        return max(USABLE_SHARE - (sum(self.shares.values()) - following), 0) / following * self.fps


class Stopwatch:
    """This thread's processor time by stage. A stage inside another is not counted twice."""

    def __init__(self) -> None:
        self.spent_ns: Counter[Stage] = Counter()

    @contextmanager
    def timing(self, stage: Stage) -> Iterator[None]:
        start_ns = time.thread_time_ns() - self.spent_ns.total()
        yield
        self.spent_ns[stage] += time.thread_time_ns() - self.spent_ns.total() - start_ns


@dataclass(frozen=True)
class TimedDetector:
    detector: Detector
    stopwatch: Stopwatch

    def detect(self, picture: Pixels, smallest_px: int) -> list[Detection]:
        with self.stopwatch.timing(Stage.DETECTING):
            return self.detector.detect(picture, smallest_px)


def time_stages(settings: Settings, face_model: Path | None, seconds: int) -> Timings:
    camera, detector = settings.camera, open_detector(face_model)
    scene = Scene(width=camera.width, height=camera.height, fps=camera.fps, seconds=seconds + 0.2)
    with_face, without = Stopwatch(), Stopwatch()
    last = _measure(scene, FaceWatch(TimedDetector(detector, with_face)), settings, with_face)
    watch = FaceWatch(detector)
    for frame in _film(replace(scene, present=False)):
        with without.timing(Stage.DETECTING):
            watch.see(frame)
    shares = {stage: with_face.spent_ns[stage] / 1e9 / seconds for stage in Stage}
    return Timings(shares, without.spent_ns.total() / 1e9 / seconds, camera.fps, last)


def _film(scene: Scene) -> Iterator[Frame]:
    for frame in render(scene):
        yield Frame(frame.t_s, "yuyv", (cv2.cvtColor(frame.planes[0], cv2.COLOR_BGR2YUV_YUYV),))


def _measure(scene: Scene, watch: FaceWatch, settings: Settings, stopwatch: Stopwatch) -> Reading:
    measurement = Measurement(Options(), 1, 0)
    monitor = Monitor(lambda: settings, lambda _: None, Clock(), simulated=True)
    composer, canvas = Composer(settings.display), Canvas(*SCREEN)
    reading = monitor.snapshot().reading
    for frame in _film(scene):
        with stopwatch.timing(Stage.FOLLOWING):
            if sample := watch.see(frame):
                measurement.adaptive.add(sample)
        if frame.t_s < reading.t + 1:
            continue
        with stopwatch.timing(Stage.RATES):
            reading = measurement.reading(reading.t + 1, watch.trouble(frame))
            watch.note_pulse(measurement.has_pulse)
        with stopwatch.timing(Stage.DRAWING):
            monitor.see(reading, simulated=True)
            snapshot = monitor.snapshot()
            for step in range(SCREENS_A_SECOND):
                canvas.draw(composer.compose(snapshot, snapshot.taken_s + step / SCREENS_A_SECOND))
    return reading
