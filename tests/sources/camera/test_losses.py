import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.sources.camera.losses import Losses


def counted(times_s, fps=30):
    return sum(map(Losses(fps).before, times_s))


@given(st.lists(st.integers(0, 12), min_size=1, max_size=100), st.randoms())
def test_every_lost_frame_is_counted_however_many_go(lost, rng):
    numbers = np.cumsum([0, *(count + 1 for count in lost)])
    assert counted([100 + number / 29.97 + rng.uniform(-0.004, 0.004) for number in numbers]) == sum(lost)


@pytest.mark.parametrize("true_fps", [28.5, 29.97, 31, 60])
def test_a_clock_that_is_a_little_off_loses_nothing(true_fps):
    assert counted(np.arange(3000) / true_fps) == 0


@pytest.mark.parametrize("true_fps", [7.5, 15, 20])
def test_a_camera_that_falls_short_of_its_rate_loses_the_difference(true_fps):
    assert counted(np.arange(100 * true_fps) / true_fps) == pytest.approx(100 * (30 - true_fps), rel=0.02)
