import numpy as np
import pytest

from appliance.sources.simulator import Scene, render_cheaply
from tests.scenes import assert_all_near, breaths, film, pulses, read


def test_a_seed_gives_the_same_frames_and_another_seed_others():
    first, again, other = (next(film(seconds=1, seed=seed)).planes[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_forehead_carries_the_set_pulse():
    green = [frame.planes[0][64:74, 145:175, 1].mean() for frame in film(seconds=20, pulse_bpm=90, noise=0.7)]
    power = np.abs(np.fft.rfft(green - np.mean(green)))
    assert np.fft.rfftfreq(len(green), 1 / 15)[power.argmax()] == pytest.approx(1.5)


@pytest.mark.parametrize("size", [(160, 120), (640, 480), (1282, 722)])
def test_the_cheap_drawing_has_the_size_that_was_asked_for(size):
    frame = next(render_cheaply(Scene(width=size[0], height=size[1])))
    assert (frame.width, frame.height) == size


def test_the_cheap_drawing_is_measured_like_any_other():
    readings = read(render_cheaply(Scene(seconds=22)))
    assert_all_near(pulses(readings, 8), 72, 2)
    assert_all_near(breaths(readings, 21), 15, 1)
