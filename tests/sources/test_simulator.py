import numpy as np
import pytest

from tests.scenes import film


def test_a_seed_gives_the_same_frames_and_another_seed_others():
    first, again, other = (next(film(seconds=1, seed=seed)).planes[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_forehead_carries_the_set_pulse():
    green = [frame.planes[0][64:74, 145:175, 1].mean() for frame in film(seconds=20, pulse_bpm=90, noise=0.7)]
    power = np.abs(np.fft.rfft(green - np.mean(green)))
    assert np.fft.rfftfreq(len(green), 1 / 15)[power.argmax()] == pytest.approx(1.5)
