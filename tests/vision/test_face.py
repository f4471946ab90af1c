import cv2
import numpy as np
import pytest

from appliance.errors import PulseboxError
from appliance.readings import Frame
from appliance.vision.detectors import ViolaJones, open_detector
from appliance.vision.faces import FaceWatch
from appliance.vision.pose import Pose
from appliance.vision.tracker import Tracker
from tests.scenes import film


@pytest.mark.parametrize("roll_deg", [0, 20, -45, 90, 135, 180])
def test_a_face_is_found_at_any_angle_with_the_chest_below_it(roll_deg):
    watch = FaceWatch(ViolaJones())
    for frame in film(seconds=2.5, roll_deg=roll_deg, centre=(0.5, 0.5)):
        watch.see(frame)
    box, chest = watch.subject.box, watch.subject.chest
    assert (box.x + box.width / 2, box.y + box.height / 2) == pytest.approx((160, 120), abs=8)
    assert abs((watch.subject.roll_deg - roll_deg + 180) % 360 - 180) < 20
    toward = np.array([chest.x + chest.width / 2 - 160, chest.y + chest.height / 2 - 120])
    assert toward @ (np.sin(np.radians(roll_deg)), np.cos(np.radians(roll_deg))) > 40


@pytest.mark.parametrize("shift", [0.25 + 0.5j, -3.5 + 2j, 19 - 11j])
def test_the_tracker_follows_to_a_tenth_of_a_pixel_though_the_light_changes(shift):
    first = next(film(seconds=1))
    matrix = np.array([[1, 0, shift.real], [0, 1, shift.imag]])
    moved = cv2.warpAffine(first.planes[0], matrix, (320, 240), borderMode=cv2.BORDER_REPLICATE)
    tracker = Tracker(first, Pose.of(160 + 96j, 100, 0))
    fix = tracker.find(Frame(1, "bgr", (cv2.convertScaleAbs(moved, alpha=0.8),)))
    assert fix.match > 0.98
    assert abs(fix.pose.centre - (160 + 96j) - shift) < 0.1


def test_an_empty_room_is_searched_seldom():
    class Counting(ViolaJones):
        searches = 0

        def detect(self, picture, smallest_px):
            self.searches += 1
            return super().detect(picture, smallest_px)

    watch = FaceWatch(detector := Counting())
    for frame in film(seconds=60, fps=5, present=False):
        watch.see(frame)
    assert 14 < detector.searches < 35


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "not a YuNet"), (b"x", "not a YuNet")]
)
def test_a_bad_face_model_is_named(tmp_path, content, cause):
    model = tmp_path / "face.onnx"
    if content is not None:
        model.write_bytes(content)
    with pytest.raises(PulseboxError, match=f"face.onnx: {cause}"):
        open_detector(model)
