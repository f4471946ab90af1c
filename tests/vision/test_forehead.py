import cv2
import numpy as np
import pytest

from appliance.readings import Box, Frame, Subject
from appliance.sources.recordings.video import VideoFile
from appliance.vision.forehead import Region, find_eyes, forehead_corners
from appliance.vision.pixels import bgr

FACE = Subject(Box(110, 70, 100, 100))


def shaded(light=1.0):
    """Skin that gets brighter to the right."""
    picture = np.linspace(0.6, 1, 320)[None, :, None] * np.full((240, 1, 3), (120, 150, 200)) * light
    return Frame(0, "bgr", (picture.round().astype(np.uint8),))


@pytest.mark.parametrize(("roll_deg", "direction"), [(0, (0, -1)), (90, (-1, 0)), (-90, (1, 0))])
def test_the_forehead_turns_with_the_head(roll_deg, direction):
    centre = forehead_corners(find_eyes(shaded(), Subject(FACE.box, roll_deg))).mean(axis=0)
    assert centre == pytest.approx((160, 120) + 34 * np.array(direction), abs=2)


@pytest.mark.parametrize("roll_deg", [0, 30, -90])
def test_real_eyes_are_found_although_the_box_is_off(shared, roll_deg):
    with VideoFile(shared / "data/clips/single_face.mp4") as video:
        picture = bgr(next(iter(video)))
    turn = cv2.getRotationMatrix2D((295, 190), roll_deg, 1)
    frame = Frame(0, "bgr", (cv2.warpAffine(picture, turn, (640, 360)),))
    left, right = (find_eyes(frame, Subject(Box(x, 100, 180, 180), roll_deg)) for x in (197, 213))
    assert left == pytest.approx(right, abs=4)


def test_the_colour_is_red_green_blue_and_a_change_of_light_is_compensated():
    region = Region(is_face=True)
    bright, dim = region.mean_rgb(shaded(), FACE), region.mean_rgb(shaded(0.6), FACE)
    assert bright / bright[1] == pytest.approx(np.array([200, 150, 120]) / 150, rel=0.01)
    assert dim == pytest.approx(bright, rel=0.01)


def test_skin_that_fills_the_frame_keeps_its_changes_of_brightness():
    region, everything = Region(is_face=False), Subject(Box(0, 0, 320, 240))
    bright, dim = region.mean_rgb(shaded(), everything), region.mean_rgb(shaded(0.6), everything)
    assert dim == pytest.approx(0.6 * bright, rel=0.01)


def test_moving_onto_other_skin_puts_no_step_in_the_colour():
    region = Region(is_face=True)
    here = region.mean_rgb(shaded(), FACE)
    assert region.mean_rgb(shaded(), Subject(Box(180, 70, 100, 100))) == pytest.approx(here)


def test_a_forehead_above_the_picture_has_no_colour_until_it_comes_back():
    region = Region(is_face=True)
    assert region.mean_rgb(shaded(), Subject(Box(110, -45, 100, 100))) is None
    assert region.mean_rgb(shaded(), FACE) is not None
