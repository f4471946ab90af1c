"""A USB webcam, through OpenCV's V4L2."""

import errno
import math
import time

import cv2

from appliance.errors import Fault, FaultError
from appliance.readings import Box, Frame
from appliance.sources.camera.driver import CameraAbsent, Exposure, ExposureLimits, Setup
from appliance.sources.camera.messages import LARGEST_BATCHED_BYTES
from appliance.sources.camera.v4l2 import Control, Controls

_MANUAL = 1
_EXPOSURE_UNIT_US = 100
_GAIN_SPAN = 8.0  # gain has no unit in V4L2; metering corrects what this guess gets wrong
_FOCUS_S = 2.0  # a webcam does not say when it has focused
_NAP_FRAMES = 3
_SPARE_BUFFERS = 4  # which a nap leaves alone: OpenCV holds one, and the reader may wake late
_MOST_BAD_FRAMES = 10  # in a row: USB loses part of a frame now and then


class Webcam:
    focus_failed = False  # a webcam does not tell

    def __init__(self, device: str, settings: Setup) -> None:
        self._controls = _open_controls(device)
        self.name = f"Webcam {self._controls.card}"
        self._device = device
        self._capture = cv2.VideoCapture(device, cv2.CAP_V4L2)
        if not self._capture.isOpened():
            raise FaultError(
                Fault(
                    f"Webcam {device}",
                    "it is busy, or gives no video",
                    "Stop any other program that uses it; of a webcam's two devices, choose the first.",
                )
            )
        small = 2 * settings.width * settings.height <= LARGEST_BATCHED_BYTES  # YUYV takes two bytes a pixel
        self._capture.set(cv2.CAP_PROP_BUFFERSIZE, _SPARE_BUFFERS + small * _NAP_FRAMES)
        # MJPG's compression damages the pulse, so it serves only where YUYV cannot keep up.
        yuyv, mjpg = (self._try_format(name, settings) for name in ("YUYV", "MJPG"))
        self._yuyv = yuyv > 0 and yuyv >= 0.9 * mjpg
        if self._yuyv:
            self._try_format("YUYV", settings)
            self._capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        self.name += " (YUYV)" if self._yuyv else " (MJPG)" if mjpg else ""
        self._shape = (self._get(cv2.CAP_PROP_FRAME_HEIGHT), self._get(cv2.CAP_PROP_FRAME_WIDTH), 2)
        self.fps: float = max(self._get(cv2.CAP_PROP_FPS), 0) or settings.fps
        self.buffers = self._get(cv2.CAP_PROP_BUFFERSIZE)  # fewer, if the kernel is short of memory
        self.nap_s = max(self.buffers - _SPARE_BUFFERS, 0) / self.fps
        # Some cameras refuse this once exposure is manual.
        self._controls.set(Control.DYNAMIC_FRAME_RATE, 0)
        self._controls.set(Control.POWER_LINE_FREQUENCY, 1 if settings.mains_hz == 50 else 2)
        self.limits = self._take_over_exposure()
        self.can_focus = Control.AUTO_FOCUS in self._controls.spans
        self._last_s = self._focus_from_s = 0.0

    def read(self) -> Frame:
        for _ in range(_MOST_BAD_FRAMES):
            read, pixels = self._capture.read()
            t_s = self._stamp_s()  # after an unplug, some repeat the last frame with its old stamp
            advanced, self._last_s = 0 < self._last_s < t_s, t_s
            if not read or not advanced or (self._yuyv and pixels.size != math.prod(self._shape)):
                continue
            self._focus_from_s = self._focus_from_s or t_s
            if self._yuyv:
                return Frame(t_s, "yuyv", (pixels.reshape(self._shape),))
            return Frame(t_s, "bgr", (pixels,))
        raise FaultError(Fault(f"Webcam {self._device}", "it stopped giving pictures", "Check its cable."))

    def skip(self) -> float:
        if self._capture.grab():
            self._last_s = self._stamp_s()
        return self._last_s

    def expose(self, exposure: Exposure) -> None:
        self._controls.set(Control.AUTO_EXPOSURE, _MANUAL)
        self._controls.set(Control.AUTO_GAIN, 0)
        self._controls.set(Control.EXPOSURE, round(exposure.time_us / _EXPOSURE_UNIT_US))
        if span := self._controls.spans.get(Control.GAIN):
            share = (exposure.gain - 1) / (_GAIN_SPAN - 1)
            self._controls.set(Control.GAIN, round(span.lowest + share * (span.highest - span.lowest)))

    def adapt(self) -> None:
        self._controls.set(Control.AUTO_WHITE_BALANCE, 1)

    def focus(self, face: Box | None) -> None:
        self._controls.set(Control.AUTO_FOCUS, 1)
        self._focus_from_s = self._last_s

    def focusing(self) -> bool:
        return self._last_s - self._focus_from_s < _FOCUS_S

    def hold(self) -> None:
        self._controls.set(Control.AUTO_WHITE_BALANCE, 0)
        self._controls.set(Control.AUTO_FOCUS, 0)

    def locks(self) -> dict[str, bool]:
        manual = self.limits is not None and self._controls.get(Control.AUTO_EXPOSURE) == _MANUAL
        locks = {
            "exposure": manual,
            "gain": manual and not self._controls.get(Control.AUTO_GAIN),
            "white balance": self._controls.get(Control.AUTO_WHITE_BALANCE) == 0,
        }
        if self.can_focus:
            locks["focus"] = self._controls.get(Control.AUTO_FOCUS) == 0
        return locks

    def close(self) -> None:
        self._controls.close()
        self._capture.release()

    def _stamp_s(self) -> float:
        """Some drivers stamp nothing."""
        return self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 or time.monotonic()

    def _get(self, name: int) -> int:
        return round(self._capture.get(name))

    def _try_format(self, name: str, settings: Setup) -> float:
        """Switch to a format, and say what share of the set pixels a second it gives: 0 if there is none."""
        code = cv2.VideoWriter.fourcc(*name)
        self._capture.set(cv2.CAP_PROP_FOURCC, code)
        self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, settings.width)
        self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.height)
        self._capture.set(cv2.CAP_PROP_FPS, settings.fps)
        if self._get(cv2.CAP_PROP_FOURCC) != code:  # OpenCV reports success after falling back to another
            return 0.0
        fps = self._capture.get(cv2.CAP_PROP_FPS)
        fast = min(fps / settings.fps, 1.0) if fps > 0 else 1.0
        return fast * min(self._get(cv2.CAP_PROP_FRAME_WIDTH) / settings.width, 1.0)

    def _take_over_exposure(self) -> ExposureLimits | None:
        span = self._controls.spans.get(Control.EXPOSURE)
        if span is None:
            return None
        self._controls.set(Control.AUTO_EXPOSURE, _MANUAL)
        if self._controls.get(Control.AUTO_EXPOSURE) != _MANUAL:
            return None
        gain = _GAIN_SPAN if Control.GAIN in self._controls.spans else 1.0
        return ExposureLimits(max(span.lowest, 1) * _EXPOSURE_UNIT_US, span.highest * _EXPOSURE_UNIT_US, gain)


def _open_controls(device: str) -> Controls:
    try:
        return Controls(device)
    except PermissionError as error:
        raise CameraAbsent(
            Fault(f"Webcam {device}", "permission denied", "Add the user to the video group.")
        ) from error
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            raise CameraAbsent(
                Fault(f"Webcam {device}", "not found", "Plug it in, or choose another.")
            ) from error
        raise CameraAbsent(
            Fault(f"Webcam {device}", f"not a camera ({error.strerror})", "Choose another.")
        ) from error
