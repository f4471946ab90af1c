"""The camera's own process: find it, meter it, and hand its frames to the box until either end goes."""

import json
import logging
import os
import pickle
import select
import socket
import sys
import time
import traceback
from contextlib import closing, suppress

from appliance.errors import Fault, FaultError
from appliance.sources.camera.devices import webcam_device, webcams
from appliance.sources.camera.dozing import doze
from appliance.sources.camera.driver import CameraAbsent, Driver, Setup
from appliance.sources.camera.messages import Bug, HeldUp, Opened, Skipped, batch_number, is_batched
from appliance.sources.camera.metering import Meter
from appliance.sources.camera.orientation import Orientation
from appliance.sources.camera.pi import BrokenLibrary, PiCamera, find_pi_camera
from appliance.sources.camera.shared_frames import SharedFrame, SharedFrames

_LOOK_AGAIN_S = 2.0
_LIBRARIES = {"picamera2", "libcamera", "cv2"}


class Capture:
    def __init__(self, box: socket.socket, frames: SharedFrames, settings: Setup) -> None:
        self._box = box
        self._frames = frames
        self._incoming, self._outgoing = box.makefile("rb", buffering=0), box.makefile("wb")
        self._settings = settings
        self._warning: Fault | None = None

    def run(self) -> None:
        name = "Camera"
        try:
            with closing(self._wait_for_camera()) as camera:
                name = camera.name
                self._send(Opened(name, camera.fps, self._warning))
                self._stream(camera)
        except FaultError as error:
            self._send(error.fault)
        except Exception as error:
            cause, remedy = f"{type(error).__name__}: {error}", "Check its cable, and update the system."
            self._send(Fault(name, cause, remedy) if _is_the_cameras(error) else Bug(traceback.format_exc()))

    def _wait_for_camera(self) -> Driver:
        while True:
            try:
                return self._open()
            except CameraAbsent as error:
                self._send(error.fault)
            if self._box_has_spoken(_LOOK_AGAIN_S):  # before the first frame, that can only be its goodbye
                raise EOFError

    def _open(self) -> Driver:
        source = self._settings.source
        if source in ("auto", "picamera"):
            try:
                return PiCamera(find_pi_camera()["Model"], self._settings)
            except CameraAbsent as error:
                if source == "picamera":
                    raise
                self._warning = error.fault if isinstance(error, BrokenLibrary) else None
            if not (found := webcams()):
                raise CameraAbsent(
                    self._warning
                    or Fault("Camera", "none found", "Plug in a webcam, or check the Pi camera's cable.")
                ) from None
            source = next(iter(found))
        from appliance.sources.camera.webcam import Webcam  # OpenCV is large, and a Pi camera does without

        return Webcam(webcam_device(source) or source, self._settings)

    def _stream(self, camera: Driver) -> None:
        meter = Meter(camera, self._settings.mains_hz)
        orientation = Orientation(self._settings.rotation, self._settings.mirror)
        told, number, dozing = None, -1, False
        batch: list[object] = []
        while True:
            frame = meter.see(camera.read())
            last_number, number = number, batch_number(frame.t_s)
            batch.append(self._frames.put(orientation.upright(frame)))
            can_wait = not dozing and isinstance(batch[-1], SharedFrame) and is_batched(frame)
            if number == last_number and can_wait:
                continue
            if (lighting := meter.lighting) != told:
                batch.insert(0, told := lighting)
            offered_s = time.monotonic()
            self._send(*batch)
            batch.clear()
            if due := int((time.monotonic() - offered_s) * camera.fps):
                batch.append(HeldUp(due))
            while self._box_has_spoken(0):
                face, dozing = pickle.load(self._incoming)
                if face:
                    meter.aim(orientation.on_sensor(face, frame))
            if dozing:
                batch.append(Skipped(tuple(doze(camera, frame.t_s, self._box_has_spoken))))

    def _box_has_spoken(self, timeout_s: float) -> bool:
        return bool(select.select([self._box], [], [], timeout_s)[0])

    def _send(self, *messages: object) -> None:
        pickle.dump(messages, self._outgoing, protocol=5)  # which writes pixels without copying them
        self._outgoing.flush()


def _is_the_cameras(error: Exception) -> bool:
    """The camera's libraries raise all kinds, so those are known by where they come from."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    packages = {name.partition(".")[0] for name in (*modules, type(error).__module__)}
    return isinstance(error, OSError | EOFError | RuntimeError) or bool(packages & _LIBRARIES)


if __name__ == "__main__":
    logging.disable()  # the box logs each fault once; picamera2 would on every try
    with suppress(OSError):  # the box has gone
        ends = socket.socket(fileno=int(sys.argv[1])), SharedFrames(int(sys.argv[2]))
        Capture(*ends, Setup(**json.loads(sys.argv[3]))).run()
    os._exit(0)  # picamera2's exit hook can hang
