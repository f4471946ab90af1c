"""A Raspberry Pi camera module, through picamera2."""

import errno
import math
import multiprocessing
import os
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np

from appliance.errors import Fault, FaultError
from appliance.readings import Box, Frame
from appliance.sources.camera.driver import CameraAbsent, Exposure, ExposureLimits, Setup
from appliance.sources.camera.messages import LARGEST_BATCHED_BYTES
from appliance.sources.camera.pi_modes import fitted, sensor_modes, widest_mode
from appliance.sources.camera.pi_requests import Requests, time_of

_PICTURE_CONTROLS = ("ExposureTime", "AnalogueGain", "DigitalGain", "ColourGains", "LensPosition")
_STILL = 2e-4  # a control that moves by less than this share is far below a pulse
_ROUNDING = 0.1  # a sensor rounds exposure to whole lines, and gain to its own steps
_USUAL_DIOPTRES = 1.3  # focused at 0.77 m, about where a face is
_INSTALL = "sudo apt install --no-install-recommends python3-picamera2"


class BrokenLibrary(CameraAbsent):
    """picamera2 is installed and cannot be imported, so nobody knows whether there is a Pi camera."""


def find_pi_camera() -> dict[str, Any]:
    """picamera2's description of the first camera on a ribbon cable."""
    try:
        import picamera2  # noqa: F401
    except Exception as error:  # beside the wrong numpy it is a ValueError
        if isinstance(error, ModuleNotFoundError) and error.name == "picamera2":
            raise CameraAbsent(
                Fault("Pi camera", "picamera2 is not installed", f"Run {_INSTALL}.")
            ) from error
        raise BrokenLibrary(
            Fault(
                "Pi camera",
                f"picamera2 is installed but cannot be imported ({type(error).__name__}: {error})",
                "Run install.sh again, which keeps the system's numpy.",
            )
        ) from error
    # Listing starts libcamera, which reads its tuning file only once; so list in a copy of this process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as copy:
        cameras = copy.submit(_listed).result()
    if not cameras or "/usb" in cameras[0]["Id"]:  # webcams are listed too, last
        raise CameraAbsent(
            Fault("Pi camera", "none found", "Switch off, and check the ribbon cable at both ends.")
        )
    return cameras[0]


def _listed() -> list[dict[str, Any]]:
    from picamera2 import Picamera2

    return [{"Id": camera["Id"], "Model": camera["Model"]} for camera in Picamera2.global_camera_info()]


class PiCamera:
    nap_s = 0.0  # `Requests` gathers frames itself

    def __init__(self, model: str, settings: Setup) -> None:
        import libcamera
        from picamera2 import Picamera2

        self.name = f"Pi camera {model}"
        self._enums = libcamera.controls
        try:
            self._camera = Picamera2(tuning=_steady_tuning(model, settings.noir))
        except (RuntimeError, OSError) as error:
            raise FaultError(
                Fault(
                    self.name,
                    f"cannot be opened ({error.__context__ or error})",
                    "Stop any other program that uses it, and check that the user is in the video group.",
                )
            ) from error
        self.focus_failed = False
        self._asked: dict[str, float] = {}
        self._reports: deque[dict[str, Any]] = deque(maxlen=6)
        try:
            self._start(settings)
        except (RuntimeError, OSError) as error:
            if os.strerror(errno.ENOMEM) not in str(error):  # libcamera's errors carry only the words
                raise
            raise FaultError(
                Fault(
                    self.name,
                    "there is too little contiguous memory for its buffers",
                    "Stop any other program that uses video, or add ,cma-128 to the line "
                    "dtoverlay=vc4-kms-v3d in config.txt and restart.",
                )
            ) from error

    def _start(self, settings: Setup) -> None:
        import libcamera

        mode = widest_mode(sensor_modes(self._camera), settings)
        self.fps: float = min(settings.fps, mode.fps)
        self._view = mode.view
        frame_us = round(1e6 / self.fps)
        size = fitted(mode.size, settings)
        batched = 1.5 * math.prod(size) <= LARGEST_BATCHED_BYTES  # YUV420 takes a byte and a half a pixel
        self._requests = Requests(self._camera, self.fps, batched=batched)
        self.buffers = self._requests.buffers
        configuration = self._camera.create_video_configuration(
            main={"format": "YUV420", "size": size},
            raw=None,  # or each frame's raw buffer would be synchronised with the cache, for nothing
            sensor={"output_size": mode.size, "bit_depth": mode.bit_depth},
            colour_space=libcamera.ColorSpace.Sycc(),  # full range: more levels for a small signal
            buffer_count=self.buffers,
            queue=False,  # `Requests` holds the frames that wait
            controls={
                "FrameDurationLimits": (frame_us, frame_us),
                # On a Pi 5 every other mode averages over time, which flattens the pulse.
                "NoiseReductionMode": self._enums.draft.NoiseReductionModeEnum.Off,
            },
        )
        self._camera.configure(configuration)
        self._size = self._camera.camera_config["main"]["size"]
        self._has = self._camera.camera_controls
        self._lowest_gain, highest_gain, _ = self._has["AnalogueGain"]
        self.limits: ExposureLimits | None = ExposureLimits(
            self._has["ExposureTime"][0], frame_us, highest_gain / self._lowest_gain
        )
        self.can_focus = "AfMode" in self._has
        self._camera.start(show_preview=None)  # which leaves the event loop to `Requests`

    def read(self) -> Frame:
        with self._requests.next() as (request, report):
            self._reports.append(report)
            rows = request.make_array("main")
        # Rows are padded, and two rows of U or V fill one row of the buffer.
        width, height = self._size
        u, v = rows[height:].reshape(2, height // 2, -1)[:, :, : width // 2]
        planes = (rows[:height, :width], u, v)
        return Frame(
            time_of(report), "yuv", planes, full_range=True, controls_changed=self._controls_changed()
        )

    def skip(self) -> float:
        with self._requests.next() as (_, report):
            self._reports.append(report)
        return time_of(report)

    def expose(self, exposure: Exposure) -> None:
        self._asked = {
            "ExposureTime": round(exposure.time_us),
            "AnalogueGain": exposure.gain * self._lowest_gain,
        }
        self._set(**self._asked)

    def adapt(self) -> None:
        self._set(AwbEnable=True, AfMode=self._enums.AfModeEnum.Manual)  # which ends a search under way

    def focus(self, face: Box | None) -> None:
        if face:
            self._set(AfMetering=self._enums.AfMeteringEnum.Windows, AfWindows=[self._window(face)])
        else:
            self._set(AfMetering=self._enums.AfMeteringEnum.Auto)
        self._set(AfMode=self._enums.AfModeEnum.Auto, AfTrigger=self._enums.AfTriggerEnum.Start)

    def focusing(self) -> bool:
        return self._lens_is(self._enums.AfStateEnum.Scanning)

    def hold(self) -> None:
        self._set(AwbEnable=False, AfMode=self._enums.AfModeEnum.Manual)  # each stays where it has got to
        self.focus_failed = self.can_focus and not self._lens_is(self._enums.AfStateEnum.Focused)
        if self.focus_failed:  # which leaves the lens anywhere
            self._set(LensPosition=_USUAL_DIOPTRES)

    def locks(self) -> dict[str, bool]:
        locks = {
            "exposure": self._as_asked("ExposureTime"),
            "gain": self._as_asked("AnalogueGain") and self._steady("DigitalGain"),
        }
        if "AwbEnable" in self._has:  # a black-and-white sensor has none
            locks["white balance"] = self._steady("ColourGains")
        if self.can_focus and not self.focus_failed:
            locks["focus"] = self._steady("LensPosition")
        return locks

    def close(self) -> None:
        self._requests.close()
        self._camera.close()

    def _set(self, **controls: Any) -> None:
        self._camera.set_controls({name: value for name, value in controls.items() if name in self._has})

    def _lens_is(self, state: Any) -> bool:
        return self._reports[-1].get("AfState") == int(state)

    def _controls_changed(self) -> bool:
        *_, before, now = self._reports[0], *self._reports
        moved = [control for control in _PICTURE_CONTROLS if before.get(control) != now.get(control)]
        return not all(self._steady(control, frames=2) for control in moved)

    def _steady(self, control: str, frames: int = 6) -> bool:
        values = [report[control] for report in list(self._reports)[-frames:] if control in report]
        if not values or values.count(values[0]) == len(values):  # as they nearly always are
            return True
        return bool(np.allclose(values, values[0], rtol=_STILL, atol=0))

    def _as_asked(self, control: str) -> bool:
        reported = self._reports[-1].get(control, 0)
        return math.isclose(reported, self._asked[control], rel_tol=_ROUNDING) and self._steady(control)

    def _window(self, face: Box) -> tuple[int, ...]:
        """A box of the picture in the sensor's own pixels."""
        x, y, width, height = (max(round(value * self._view.width / self._size[0]), 0) for value in face)
        return self._view.x + x, self._view.y + y, width, height


def _steady_tuning(model: str, noir: bool) -> dict[str, Any] | None:
    """The sensor's tuning without the steps that follow the picture even while the controls are locked."""
    from picamera2 import Picamera2

    for name in (f"{model}_noir", model) if noir else (model,):
        try:
            tuning: dict[str, Any] = Picamera2.load_tuning_file(f"{name}.json")
        except RuntimeError:
            continue
        # Contrast reshapes the gamma curve on each frame. Lens shading adapts every 12, or at 150 bpm.
        for step, switch in (("rpi.contrast", "ce_enable"), ("rpi.alsc", "n_iter")):
            with suppress(StopIteration, KeyError):
                Picamera2.find_tuning_algo(tuning, step)[switch] = 0
        return tuning
    return None
