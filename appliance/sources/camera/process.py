"""The box's end of the camera's process."""

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain, repeat
from typing import TypeAlias

from appliance.errors import Fault
from appliance.readings import Box, Frame
from appliance.settings.camera import Camera
from appliance.sources.camera.driver import Setup
from appliance.sources.camera.messages import Bug, HeldUp, Opened, Skipped, Wanted
from appliance.sources.camera.metering import Lighting
from appliance.sources.camera.shared_frames import SharedFrame, SharedFrames, make_file

Message: TypeAlias = Opened | Fault | Bug | Lighting | Frame | Skipped | HeldUp

_STARTING_S = 40.0  # a Pi Zero 2 that is still booting imports picamera2 slowly
_FIRST_FRAME_S = 10.0
_STALLED_S = 2.0
_GOODBYE_S = 0.5  # for a webcam's controls to be put back
_REMEDY = "Check its cable and the power supply."
_QUIET = {"LIBCAMERA_LOG_LEVELS": "*:ERROR", "OPENCV_LOG_LEVEL": "ERROR"}


class CameraProcess:
    """One try at a camera. Ending the process gives back all that the camera's libraries held."""

    def __init__(self, settings: Camera) -> None:
        self.dozing = False  # as it was last told
        self._asking = threading.Lock()
        self._socket, far_end = socket.socketpair()
        with far_end, ExitStack() as opened:
            memory = make_file()
            opened.callback(os.close, memory)
            self._frames = SharedFrames(memory)
            setup = settings.model_dump_json(include=set(Setup._fields))
            files = far_end.fileno(), memory
            capture = ["appliance.sources.camera.capture", *map(str, files), setup]
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", *capture],
                pass_fds=files,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=_QUIET | os.environ,
                start_new_session=True,  # out of Ctrl-C's reach: the box ends it
            )

    def messages(self) -> Iterator[Message]:
        """All that the process says, until it ends or falls silent. The last is a Fault or a Bug."""
        name, message = "Camera", None
        self._socket.settimeout(_STARTING_S)
        with self._socket.makefile("rb") as incoming:
            try:
                for message in chain.from_iterable(map(pickle.load, repeat(incoming))):
                    if isinstance(message, SharedFrame):
                        message = self._frames.take(message)
                    elif isinstance(message, Opened):
                        name = message.name
                        self._socket.settimeout(_FIRST_FRAME_S)
                    elif isinstance(message, Lighting):
                        self._socket.settimeout(_STALLED_S)
                    yield message
            except TimeoutError:
                yield Fault(name, "it sends no pictures", _REMEDY)
            except (EOFError, OSError, pickle.UnpicklingError):
                if not isinstance(message, Fault | Bug):
                    yield Fault(name, "its driver crashed", _REMEDY)

    def ask(self, face: Box | None, dozing: bool) -> None:
        """From any thread, but only once a frame has come."""
        with self._asking, suppress(OSError):  # `messages` reports the fault
            self.dozing = dozing
            self._socket.sendall(pickle.dumps(Wanted(face, dozing)))

    def hang_up(self) -> None:
        """Make `messages` end, from any thread."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.hang_up()
        self._socket.close()
        del self._frames
        try:
            self._process.wait(_GOODBYE_S)
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()  # one that is stuck in the kernel holds the device, so start no second
