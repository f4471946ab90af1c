import numpy as np
import pytest

from appliance.sources.simulator import SKIN_TONES
from appliance.vision.changed_pixels import BINARISING_LEVEL, changed_pixels, paper_sized, skin_coloured


@pytest.mark.parametrize("channel", range(3))
def test_a_change_either_way_in_any_one_colour_counts_once_it_passes_the_level(channel):
    before = np.full((4, 4, 3), 100, np.uint8)
    after = before.copy()
    after[0, :3, channel] = 100 + BINARISING_LEVEL + 1, 100 - BINARISING_LEVEL - 1, 100 + BINARISING_LEVEL
    after[1, 0] = 200
    assert changed_pixels(before, after) == 3


@pytest.mark.parametrize(
    ("shape", "reduced"),
    [((240, 320), (240, 320)), ((2160, 3840), (360, 640)), ((1280, 960), (640, 480)), ((1, 4000), (1, 640))],
)
def test_a_picture_is_reduced_to_the_papers_size_but_never_enlarged(shape, reduced):
    assert paper_sized(np.zeros((*shape, 3), np.uint8)).shape[:2] == reduced


def test_every_skin_tone_is_chosen_and_sky_grass_white_and_black_are_not():
    others = [(230, 180, 120), (60, 160, 70), (250, 250, 250), (5, 5, 10)]
    picture = np.array([[colour for colour, _ in SKIN_TONES] + others], np.uint8)
    assert skin_coloured(picture)[0].tolist() == [255] * len(SKIN_TONES) + [0] * len(others)


def test_a_black_and_white_picture_is_not_segmented():
    assert skin_coloured(np.full((4, 4, 3), 90, np.uint8)).all()
