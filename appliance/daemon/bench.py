"""Timing the box's own pipeline, alarms and drawing, on simulated frames in a webcam's layout."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import cv2

from appliance.daemon.monitor import Clock, Monitor
from appliance.displays.canvas import Canvas
from appliance.displays.screen import Composer
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Frame, Reading
from appliance.settings.schema import Settings
from appliance.sources.camera.dozing import dozing_until_s
from appliance.sources.simulator import Scene, render

SCREEN = (800, 480)
SCREENS_A_SECOND = 12
# The rest of the core is for what is not timed here: the camera's process, the buses, the page and the disk.
USABLE_SHARE = 0.5


class Stage(StrEnum):
    FRAMES = "Watching the face and the chest"
    READINGS = "Pulse, rhythm, breathing and presence"
    DRAWING = f"Alarms, and drawing an {SCREEN[0]}x{SCREEN[1]} screen"


@dataclass(frozen=True)
class Timings:
    shares: dict[Stage, float]  # of one core
    empty_room_share: float
    fps: float
    last: Reading

    @property
    def most_fps(self) -> float:
        """Only the first stage grows with the frame rate."""
        watching = self.shares[Stage.FRAMES]
        return max(USABLE_SHARE - (sum(self.shares.values()) - watching), 0) / watching * self.fps


def time_stages(settings: Settings, options: Options, seconds: int) -> Timings:
    camera = settings.camera
    scene = Scene(width=camera.width, height=camera.height, fps=camera.fps, seconds=seconds + 0.2)
    shares, last = _time(scene, settings, options)
    empty, _ = _time(replace(scene, present=False), settings, options)
    return Timings(shares, empty[Stage.FRAMES] + empty[Stage.READINGS], camera.fps, last)


def _time(scene: Scene, settings: Settings, options: Options) -> tuple[dict[Stage, float], Reading]:
    """A frame that completes a second counts towards that second's reading."""
    pipeline = Pipeline(options)
    monitor = Monitor(lambda: settings, lambda _: None, Clock(), simulated=True)
    composer, canvas = Composer(settings.display), Canvas(*SCREEN)
    spent_s = dict.fromkeys(Stage, 0.0)
    last = monitor.snapshot().reading
    for frame in _film(scene):
        if pipeline.dozing and frame.t_s < dozing_until_s(pipeline.time_s, scene.fps):
            continue  # a camera would not hand it over
        start_s = time.thread_time()
        readings = pipeline.feed(frame)
        fed_s = time.thread_time()
        spent_s[Stage.READINGS if readings else Stage.FRAMES] += fed_s - start_s
        for last in readings:
            monitor.see(last, simulated=True)
            snapshot = monitor.snapshot()
            for step in range(SCREENS_A_SECOND):
                canvas.draw(composer.compose(snapshot, snapshot.taken_s + step / SCREENS_A_SECOND))
        spent_s[Stage.DRAWING] += time.thread_time() - fed_s
    return {stage: spent / scene.seconds for stage, spent in spent_s.items()}, last


def _film(scene: Scene) -> Iterator[Frame]:
    for frame in render(scene):
        yield Frame(frame.t_s, "yuyv", (cv2.cvtColor(frame.planes[0], cv2.COLOR_BGR2YUV_YUYV),))
