"""The running box's frames: from a camera, from the demo, or from a recording at its own pace."""

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from appliance.errors import Fault, PulseboxError
from appliance.readings import Box, Colour, Frame
from appliance.settings.camera import Camera
from appliance.sources.camera.devices import webcam_device
from appliance.sources.camera.losses import Losses
from appliance.sources.camera.messages import BATCHES_A_SECOND, Bug, HeldUp, Opened, Skipped, is_batched
from appliance.sources.camera.metering import Lighting
from appliance.sources.camera.process import CameraProcess
from appliance.worker import Backoff, Worker

log = logging.getLogger(__name__)

_WAITING_BYTES = 12_000_000
# Frames that come in batches get this many places at least, whatever their layout. On a board that only just
# keeps up, a repainted screen and a detection can hold them back for over half a second.
_WAITING_BATCHED = 24
_WAITING_ITEMS = 60
_RETRY_S = (1.0, 8.0)  # doubling, since each try starts a process
_LONGEST_PAUSE_S = 5.0  # a jump in a file's timestamps is not waited out
_FORGIVEN_S = 1.0  # playback that is later than this carries on from there, rather than racing


@dataclass(frozen=True)
class CameraFacts:
    """How the source is doing."""

    name: str
    wanted_fps: float | None = None  # a recording has its own rate
    fault: Fault | None = None
    warning: Fault | None = None
    width: int = 0
    height: int = 0
    fps: float = 0.0  # as delivered
    dropped: int = 0  # by the camera, and by the box
    overflowed: int = 0  # by the box alone, because it was behind
    lighting: Lighting | None = None  # of a real camera
    held_up: int = 0  # frames that fell due while the camera waited for the box


class LiveSource:
    """Starts at the first `read`. Only a recording that cannot be read is an error: a camera is awaited."""

    def __init__(self, settings: Camera) -> None:
        self._settings = settings
        self.simulated = settings.source == "demo"
        self._closed = threading.Event()
        self._arrived = threading.Condition()
        self._waiting: deque[Frame | Colour] = deque()
        self._times_s: deque[float] = deque(maxlen=60)
        self._missed = self._overflowed = 0
        self._dozing = False
        self._face: Box | None = None
        self._camera: CameraProcess | None = None
        self._warned: set[str] = set()
        if self.simulated:
            self._facts, feed = CameraFacts("Demo (simulated)", settings.fps), self._demo()
        elif settings.source in ("auto", "picamera") or webcam_device(settings.source):
            self._facts, feed = CameraFacts("Camera", settings.fps), self._watch_camera
        else:
            path = Path(settings.source)
            self._facts, feed = CameraFacts(f"Recording {path.name}"), self._recording(path)
        self._worker = Worker("Camera", partial(self._run, feed))
        self._started = False

    def read(self, timeout_s: float) -> Frame | Colour | None:
        """The oldest frame that is waiting, or None if none comes in time."""
        if not self._started:
            self._started = True
            self._worker.start()
        with self._arrived:
            self._arrived.wait_for(lambda: self._waiting or self._closed.is_set(), timeout_s)
            return self._waiting.popleft() if self._waiting else None

    def aim(self, face: Box | None) -> None:
        """Say where the face is, so that a camera can meter and focus on it."""
        self._face = face

    @property
    def dozing(self) -> bool:
        """Set it while nobody is there, and a camera hands over fewer frames."""
        return self._dozing

    @dozing.setter
    def dozing(self, dozing: bool) -> None:
        self._dozing = dozing
        if not dozing and (camera := self._camera) and camera.dozing:  # waking must not wait for a frame
            camera.ask(None, dozing)

    @property
    def backlog_s(self) -> float:
        """How far the reader is behind."""
        with self._arrived:
            return max(self._waiting[-1].t_s - self._waiting[0].t_s, 0.0) if self._waiting else 0.0

    def facts(self) -> CameraFacts:
        with self._arrived:
            span_s = self._times_s[-1] - self._times_s[0] if self._times_s else 0.0
            fps = (len(self._times_s) - 1) / span_s if span_s > 0 else 0.0
            dropped = self._missed + self._overflowed
            return replace(self._facts, fps=fps, dropped=dropped, overflowed=self._overflowed)

    def close(self) -> None:
        with self._arrived:
            self._closed.set()
            self._arrived.notify_all()
        if self._camera:
            self._camera.hang_up()
        self._worker.close()
        with self._arrived:
            self._waiting.clear()  # which gives back the camera's memory

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, feed: Callable[[], None]) -> None:
        try:
            feed()
        except PulseboxError as error:
            self._report(Fault.of(error))
        except Exception as error:
            self._report(Fault.bug(self._facts.name, error))
            raise

    def _demo(self) -> Callable[[], None]:
        from appliance.sources.simulator import Scene, render_cheaply

        settings = self._settings
        scene = Scene(
            pulse_bpm=settings.demo_pulse_bpm,
            breathing_bpm=settings.demo_breathing_bpm,
            fps=settings.fps,
            width=settings.width,
            height=settings.height,
        )
        return lambda: self._play(render_cheaply(scene))

    def _recording(self, path: Path) -> Callable[[], None]:
        from appliance.sources.recordings.recording import read_recording

        def contents() -> Iterator[Frame | Colour]:
            with read_recording(path) as recording:
                yield from recording

        items = contents()
        # A file that cannot be decoded fails here, at the start. After a bug it is opened afresh.
        opened = [itertools.chain(list(itertools.islice(items, 1)), items)]

        def play_once() -> None:
            self._play(opened.pop() if opened else contents())
            if not self._closed.is_set():
                self._report(Fault(self._facts.name, "it has ended", "Choose a camera, or start again."))

        return play_once

    def _play(self, items: Iterable[Frame | Colour]) -> None:
        due_s, last_s = time.monotonic(), None
        started_s = due_s
        for item in items:
            if last_s is not None:
                due_s += min(max(item.t_s - last_s, 0.0), _LONGEST_PAUSE_S)
            last_s, now_s = item.t_s, time.monotonic()
            if due_s < now_s - _FORGIVEN_S:
                due_s = now_s
            batched = isinstance(item, Colour) or is_batched(item)
            held_s = (started_s - due_s) % (1 / BATCHES_A_SECOND) if batched else 0.0
            if self._closed.wait(due_s + held_s - now_s):
                return
            self._deliver(item)

    def _watch_camera(self) -> None:
        backoff = Backoff(*_RETRY_S)
        while not self._closed.is_set():
            try:
                with closing(CameraProcess(self._settings)) as self._camera:
                    if not self._closed.is_set() and self._listen(self._camera):
                        backoff.reset()
            except OSError as error:
                self._report(
                    Fault("Camera", f"its process cannot start ({error.strerror})", "Free some memory.")
                )
            self._closed.wait(backoff.next_s())

    def _listen(self, camera: CameraProcess) -> bool:
        """Take in all that one try at the camera gives, and say whether that included a frame."""
        delivered, losses = False, Losses(self._settings.fps)
        for message in camera.messages():
            if self._closed.is_set():
                break
            match message:
                case Frame():
                    if not delivered:
                        log.info("%s: %dx%d.", self._facts.name, message.width, message.height)
                        delivered = True
                    self._missed += losses.before(message.t_s)
                    self._deliver(message)
                    if (face := self._face) or camera.dozing != self._dozing:
                        self._face = None
                        camera.ask(face, self._dozing)
                case Skipped(times_s):
                    self._missed += sum(map(losses.before, times_s))
                    with self._arrived:
                        self._times_s.extend(times_s)
                case HeldUp(frames):
                    self._facts = replace(self._facts, held_up=self._facts.held_up + frames)
                case Lighting():
                    self._facts = replace(self._facts, lighting=message)
                    if message.unlocked:
                        self._warn_once(f"{self._facts.name}: cannot lock {', '.join(message.unlocked)}.")
                case Opened(name, fps, warning):
                    losses = Losses(fps)
                    self._facts = replace(self._facts, name=name, warning=warning)
                    if warning:
                        self._warn_once(str(warning))
                case Fault():
                    self._report(message)
                case Bug(traceback):
                    raise RuntimeError(f"In the camera's process:\n{traceback}")
        return delivered

    def _deliver(self, item: Frame | Colour) -> None:
        if self._facts.fault:
            self._facts = replace(self._facts, fault=None)
        room = _WAITING_ITEMS
        if isinstance(item, Frame):
            fitting = _WAITING_BYTES // sum(plane.nbytes for plane in item.planes)
            room = min(room, max(fitting, _WAITING_BATCHED if is_batched(item) else 2))
            if (item.width, item.height) != (self._facts.width, self._facts.height):
                self._facts = replace(self._facts, width=item.width, height=item.height)
        with self._arrived:
            self._waiting.append(item)
            self._times_s.append(item.t_s)
            if len(self._waiting) > room:
                lost, following = self._waiting.popleft(), self._waiting[0]
                self._overflowed += 1
                if isinstance(lost, Frame) and isinstance(following, Frame) and lost.controls_changed:
                    self._waiting[0] = replace(following, controls_changed=True)
            self._arrived.notify()

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            log.warning("%s", warning)

    def _report(self, fault: Fault) -> None:
        if fault != self._facts.fault:
            log.warning("%s", fault)
        with self._arrived:
            self._times_s.clear()
            self._facts = replace(self._facts, fault=fault, lighting=None)
