"""Which of a Pi camera's sensor modes to film in, and at what size."""

import math
from typing import Any, NamedTuple

from appliance.readings import Box
from appliance.sources.camera.driver import Setup


class Mode(NamedTuple):
    size: tuple[int, int]
    view: Box  # what it sees of the sensor
    fps: float  # at most
    bit_depth: int


def sensor_modes(camera: Any) -> list[Mode]:
    """The modes of an open `Picamera2`. A mode tells its view and rate only once it is configured.

    picamera2's own list does that with four raw buffers: 65 MB of contiguous memory for a Module 3's
    largest mode, which a Zero 2 W may not have.
    """
    import libcamera
    from picamera2.sensor_format import SensorFormat

    formats = camera.camera.generate_configuration([libcamera.StreamRole.Raw]).at(0).formats
    modes = []
    for pixel_format in formats.pixel_formats:
        bit_depth = SensorFormat(str(pixel_format)).bit_depth
        for size in ((size.width, size.height) for size in formats.sizes(pixel_format)):
            sensor = {"output_size": size, "bit_depth": bit_depth}
            camera.configure(camera.create_preview_configuration(raw=None, sensor=sensor, buffer_count=1))
            ranges = camera.camera_controls
            fps = round(1e6 / ranges["FrameDurationLimits"][0], 2)
            modes.append(Mode(size, Box(*ranges["ScalerCrop"][1]), fps, bit_depth))
    return modes


def widest_mode(modes: list[Mode], settings: Setup) -> Mode:
    """Of the modes that are fast enough, those that see most; of those, the smallest that is large enough."""

    def area(mode: Mode) -> int:
        return mode.view.width * mode.view.height

    fps = min(settings.fps, max(mode.fps for mode in modes))
    fast = [mode for mode in modes if mode.fps >= fps]
    wide = [mode for mode in fast if area(mode) >= 0.99 * max(map(area, fast))]
    return max(wide, key=lambda mode: (min(mode.size[0], settings.width), -mode.size[0], mode.bit_depth))


def fitted(sensor: tuple[int, int], settings: Setup) -> tuple[int, int]:
    """The largest even size within the set one that has the sensor's shape, so that nothing is cut off."""
    if math.isclose(sensor[0] / sensor[1], settings.width / settings.height, rel_tol=0.01):
        return settings.width, settings.height
    scale = min(settings.width / sensor[0], settings.height / sensor[1])
    return 2 * round(sensor[0] * scale / 2), 2 * round(sensor[1] * scale / 2)
