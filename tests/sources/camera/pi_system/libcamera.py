"""libcamera with a Camera Module 3, enough for the real picamera2 to run on.

Files in the folder $FAKE_CAMERA switch on faults by their names, `light` holds the room's brightness,
`contiguous_mb` the memory that is free for buffers, and `sensor.json` receives what reached the camera.
"""

import json
import os
import threading
import time
from collections import deque, namedtuple
from enum import IntEnum
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from pi_packages import has_room_for

FOLDER = Path(os.environ["FAKE_CAMERA"])
# Each mode's size, what it sees of the sensor, and its highest rate.
MODES = {
    (1536, 864): ((768, 432, 3072, 1728), 120.13),
    (2304, 1296): ((0, 0, 4608, 2592), 56.03),
    (4608, 2592): ((0, 0, 4608, 2592), 14.35),
}
LINE_US = 13.3
SHARP_DIOPTRES, NEAREST_DIOPTRES = 2.0, 12.0
WALL, FACE = 1.0, 0.15  # how much light each returns: the face is in shadow, in the top left quarter


def switched(name):
    return (FOLDER / name).exists()


def enum(names):
    return IntEnum("Enum", names, start=0)


def plain(*fields):
    """A class with these attributes, which picamera2 can add methods to and tell from a tuple."""

    def __init__(self, *values):
        vars(self).update(zip(fields, values, strict=False))

    return type("Plain", (), {"__init__": __init__})


Size, Rectangle = plain("width", "height"), plain("x", "y", "width", "height")
SensorConfiguration, PixelFormat = SimpleNamespace, str
Id, Range = namedtuple("Id", "name type"), namedtuple("Range", "min max default")
StreamRole = enum("Raw StillCapture VideoRecording Viewfinder")
ControlType = enum("Other Rectangle Size")
Orientation = enum([f"Rotate{turn}{mirror}" for turn in (0, 90, 180, 270) for mirror in ("", "Mirror")])
FrameMetadata = SimpleNamespace(Status=enum("Success Error"))


def id_of(name):
    return Id(name, ControlType.Rectangle if name in ("ScalerCrop", "AfWindows") else ControlType.Other)


controls = SimpleNamespace(
    **{
        name: id_of(name) for name in ("ExposureTime", "ExposureTimeMode", "AnalogueGain", "AnalogueGainMode")
    },
    AfModeEnum=enum("Manual Auto Continuous"),
    AfMeteringEnum=enum("Auto Windows"),
    AfTriggerEnum=enum("Start Cancel"),
    AfStateEnum=enum("Idle Scanning Focused Failed"),
    draft=SimpleNamespace(NoiseReductionModeEnum=enum("Off Fast HighQuality Minimal")),
)


class Patchable:
    """picamera2 gives these classes an `__eq__`, and their `__str__` as `__repr__`."""

    __hash__, __str__ = object.__hash__, object.__repr__


class Transform(Patchable):
    def __init__(self, other=None, hflip=0, vflip=0, transpose=0):
        vars(self).update(vars(other) if other else {"hflip": hflip, "vflip": vflip, "transpose": transpose})


class ColorSpace(Patchable):
    YcbcrEncoding, Range = enum("Null"), enum("Full")
    Sycc, Smpte170m, Rec709, Raw = (lambda n=n: ColorSpace(n) for n in ("Sycc", "Smpte170m", "Rec709", "Raw"))

    def __init__(self, name):
        self.primaries = self.transferFunction = self.ycbcrEncoding = getattr(name, "primaries", name)
        self.range = None


_libcamera = SimpleNamespace(ColorSpace=ColorSpace, Transform=Transform)


class FrameBuffer:
    Plane = SimpleNamespace

    def __init__(self, planes):
        self.planes, self.metadata = planes, SimpleNamespace(status=FrameMetadata.Status.Success)


class Request:
    Status = enum("Complete Cancelled")

    def __init__(self, cookie):
        self.cookie, self.status, self.buffers = cookie, self.Status.Complete, {}
        self.add_buffer = self.buffers.__setitem__
        self.reuse()

    def reuse(self):
        self.controls = {}
        self.set_control = self.controls.__setitem__


class CameraConfiguration(list):
    Status = enum("Valid Adjusted Invalid")
    at = list.__getitem__

    def validate(self):
        for stream in self:
            pixel_bytes = {"YUV420": 1, "XBGR8888": 4, "SRGGB10_CSI2P": 1.25}[stream.pixel_format]
            stream.stride = int(-(-stream.size.width * pixel_bytes // 128) * 128)  # the ISP pads its rows
            rows = stream.size.height * 3 // 2 if stream.pixel_format == "YUV420" else stream.size.height
            stream.frame_size = stream.stride * rows
        return self.Status.Valid


class Lens:
    """After libcamera's af.cpp. Without contrast it searches its whole range, and fails at the end of it."""

    def __init__(self):
        self.dioptres, self.state, self._frames_left, self._exposure = 1.0, "Idle", 0, None

    def take(self, changes, mode, exposure):
        if mode != controls.AfModeEnum.Auto:
            self.state = "Idle"
            self.dioptres = changes.get(id_of("LensPosition"), self.dioptres)
        elif id_of("AfTrigger") in changes and self.state != "Scanning":
            self.state, self._exposure = "Scanning", exposure
            self._frames_left = 110 if switched("infrared") or switched("no_contrast") else 20
        if self.state == "Scanning":
            self._frames_left -= 1
            self.dioptres += 0.05
            if switched("no_contrast") or exposure != self._exposure:
                self._exposure = None  # the search is spoilt
            if not self._frames_left:
                found = self._exposure is not None
                self.state = "Focused" if found else "Failed"
                self.dioptres = SHARP_DIOPTRES if found else NEAREST_DIOPTRES


class Camera:
    id = "/base/soc/i2c0mux/i2c@1/imx708@1a"

    def __init__(self, manager):
        self.properties = {id_of("Model"): "imx708", id_of("ColorFilterArrangement"): 0}
        self.create_request, self._manager, self._queue = Request, manager, deque()
        self.queue_request = self._queue.append
        self._mode, self._set, self._running = (2304, 1296), {}, False

    @property
    def controls(self):
        view, fps = MODES[self._mode]
        ranges = dict.fromkeys(("AwbEnable", "NoiseReductionMode"), (0, 1, 0))
        ranges |= {"ExposureTime": (26, 10**8, 20000), "AnalogueGain": (1.12, 16.0, 1.0)}
        ranges |= {"FrameDurationLimits": (1e6 / fps, 10**8, 33333), "ScalerCrop": (0, Rectangle(*view), 0)}
        if not switched("fixed_focus"):
            ranges |= dict.fromkeys(("AfMode", "AfTrigger", "AfMetering", "AfWindows"), (0, 1, 0))
            ranges["LensPosition"] = (0.0, 15.0, 1.0)
        return {id_of(name): Range(*values) for name, values in ranges.items()}

    def acquire(self):
        if switched("busy"):
            raise RuntimeError("Failed to acquire camera: Device or resource busy")

    def release(self):
        pass

    def generate_configuration(self, roles):
        formats = SimpleNamespace(pixel_formats=["SRGGB10_CSI2P"], sizes=lambda _: [Size(*m) for m in MODES])
        return CameraConfiguration(SimpleNamespace(formats=formats, stream=object()) for _ in roles)

    def configure(self, configuration):
        self._main, self._mode = configuration[0], configuration.sensor_config.output_size.to_tuple()
        self._streams = [stream.pixel_format for stream in configuration]

    def start(self, first_controls):
        # Without a raw stream, the sensor's four buffers are libcamera's own.
        if len(self._streams) == 1 and not has_room_for(4 * 1.25 * self._mode[0] * self._mode[1]):
            raise RuntimeError("Failed to start camera: Cannot allocate memory")
        self._take(first_controls)
        self._running = True
        threading.Thread(target=self._film, daemon=True).start()

    def stop(self):
        self._running = False

    def _take(self, changes):
        self._set |= {control.name: value for control, value in changes.items()}
        if changes:
            told = self._set | {"mode": self._mode, "streams": self._streams, "tuning": self._manager.tuning}
            (FOLDER / "draft").write_text(json.dumps(told, default=Rectangle.to_tuple))
            (FOLDER / "draft").replace(FOLDER / "sensor.json")

    def _film(self):
        now_ns, red, lens = 10**10, 2.0, Lens()
        while self._running:
            time.sleep(1 / 30 if switched("real_time") else 0.006)
            if not self._queue or switched("hung"):
                continue
            request = self._queue.popleft()
            self._take(request.controls)
            now_ns += self._frames_until(request) * self._set["FrameDurationLimits"][1] * 1000
            red += 0.002 * bool(self._set.get("AwbEnable", True) or switched("drifts"))
            manual = self._set.get("ExposureTimeMode") == self._set.get("AnalogueGainMode") == 1
            exposure_us = int(self._set["ExposureTime"] // LINE_US * LINE_US) if manual else 30000
            gain = round(self._set["AnalogueGain"], 1) if manual else 2.0
            lens.take(request.controls, self._set.get("AfMode"), exposure_us * gain)
            self._draw(request.buffers[self._main.stream].planes[0].fd, exposure_us * gain)
            report = {
                "SensorTimestamp": now_ns,
                "ExposureTime": exposure_us,
                "AnalogueGain": gain,
                "DigitalGain": 1.0,
            }
            report |= {"ColourGains": (red, 1.8), "LensPosition": lens.dioptres}
            report["AfState"] = controls.AfStateEnum[lens.state].value
            request.metadata = {id_of(name): value for name, value in report.items()}
            self._manager.complete(request)

    def _frames_until(self, _request):
        """This camera's clock stands still while it has no buffer, so it loses no frame."""
        return 1

    def _draw(self, handle, exposure):
        width, height, stride = self._main.size.width, self._main.size.height, self._main.stride
        light = float((FOLDER / "light").read_text() or 1) if switched("light") else 1
        wall, face = (255 * min(light * exposure * share / 1e5, 1) ** (1 / 2.2) for share in (WALL, FACE))
        y, chroma = np.zeros((height, stride), np.uint8), np.zeros((2, height // 2, stride // 2), np.uint8)
        y[:, :width], y[: height // 2, : width // 2] = wall, face
        chroma[0, :, : width // 2], chroma[1, :, : width // 2] = 110, 150
        os.pwrite(handle, y.tobytes() + chroma.tobytes(), 0)


class CameraManager:
    """Like the real one, it finds its cameras and reads the tuning file once, when it starts."""

    _one = None

    @classmethod
    def singleton(cls):
        cls._one = cls._one or cls()
        return cls._one

    def __init__(self):
        tuning = os.environ.get("LIBCAMERA_RPI_TUNING_FILE")
        self.tuning = tuning and json.loads(Path(tuning).read_text())
        self.cameras = [] if switched("unplugged") else [Camera(self)]
        self.event_fd, self._ready = os.eventfd(0, os.EFD_NONBLOCK), deque()

    def complete(self, request):
        self._ready.append(request)
        os.eventfd_write(self.event_fd, 1)

    def get_ready_requests(self):
        os.eventfd_write(self.event_fd, 1)
        os.eventfd_read(self.event_fd)
        return [self._ready.popleft() for _ in range(len(self._ready))]
