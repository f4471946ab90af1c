import numpy as np
import pytest

from appliance.readings import Box, Frame
from appliance.sources.camera.orientation import Orientation
from appliance.vision.pixels import bgr, luma

NOISE = np.random.default_rng(1).integers(0, 256, (12, 16, 3), dtype=np.uint8)
FRAMES = [
    Frame(0, "bgr", (NOISE,)),
    Frame(0, "yuyv", (NOISE[:, :, :2].copy(),)),
    Frame(0, "yuv", (NOISE[:, :, 0].copy(), NOISE[::2, ::2, 1].copy(), NOISE[::2, ::2, 2].copy())),
]
each_way = pytest.mark.parametrize(
    "way", [Orientation(rotation, mirror) for rotation in (0, 90, 180, 270) for mirror in (False, True)]
)


@each_way
@pytest.mark.parametrize("frame", FRAMES, ids=lambda frame: frame.layout)
def test_every_layout_keeps_its_colours_when_turned(frame, way):
    expected = bgr(frame)
    for _ in range(way.rotation_deg // 90):
        expected = expected[::-1].swapaxes(0, 1)  # the left column, from the bottom, becomes the top row
    assert np.array_equal(bgr(way.upright(frame)), expected[:, ::-1] if way.mirror else expected)


@each_way
def test_a_box_is_found_again_on_the_sensor(way):
    frame, box = FRAMES[2], Box(1, 2, 3, 5)
    on_sensor = luma(frame, way.on_sensor(box, frame))
    assert sorted(on_sensor.flat) == sorted(luma(way.upright(frame), box).flat)
