import numpy as np
import pytest

from tests.scenes import assert_all_near, assert_none_wrong, breaths
from tests.vitals.signals import BLOOD_RGB, beating, estimates, noise

FPS = 10


def measure(chest_at, seconds, seed=1, pulse_bpm=95):
    rng = np.random.default_rng(seed)
    times_s = np.arange(seconds * FPS + 2) / FPS
    jitter = noise(rng, len(times_s), columns=4)
    rgb = beating(times_s * pulse_bpm / 60) + 0.0003 * jitter[:, :3]
    return estimates(times_s, rgb, chest_at(times_s) + 0.00005 * jitter[:, 3])


def breathing(breaths_so_far):
    """With the pause after breathing out that a person has."""
    return 0.01 * np.sin(np.pi * breaths_so_far) ** 4


@pytest.mark.parametrize("bpm", [6, 7, 9, 12, 18, 27, 34, 40])
def test_every_rate_shows_within_35_seconds_and_stays(bpm):
    found = measure(lambda t: breathing(t * bpm / 60 + bpm / 7), 60)
    assert_none_wrong(breaths(found), bpm, 1)
    assert_all_near(breaths(found, 35), bpm, 0.6)


@pytest.mark.parametrize("bpm", [3, 4, 50])
def test_a_rate_out_of_range_gives_no_number(bpm):
    assert set(breaths(measure(lambda t: breathing(t * bpm / 60), 70))) == {None}


def test_a_held_breath_is_no_number_within_eight_seconds():
    found = measure(lambda t: breathing(np.minimum(t, 40) / 4), 90)
    assert_all_near(breaths(found, 30, 40), 15, 0.5)
    assert set(breaths(found, 48)) == {None}


def test_the_old_rate_goes_soon_after_a_change():
    found = measure(lambda t: breathing(np.where(t < 40, t / 5, 8 + (t - 40) / 2)), 80)
    assert_none_wrong(breaths(found, 48), 30, 1)
    assert_all_near(breaths(found, 72), 30, 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_drifting_chest_is_not_breathing(seed):
    rng = np.random.default_rng(seed)
    assert set(breaths(measure(lambda t: np.cumsum(rng.normal(0, 0.0003, len(t))), 200))) == {None}


@pytest.mark.parametrize(("swing", "expected"), [(0.04, 16), (0, None)])
def test_without_a_chest_the_skin_and_the_beats_must_both_show_the_breath(swing, expected):
    times_s = np.arange(60 * 15) / 15
    breath = np.sin(2 * np.pi * times_s * 16 / 60)
    rgb = beating(np.cumsum(75 * (1 + swing * breath)) / 60 / 15) - 0.0008 * np.outer(breath, BLOOD_RGB)
    found = estimates(times_s, rgb + 0.0002 * noise(np.random.default_rng(1), len(rgb)))
    assert breaths(found, 35) == pytest.approx([expected] * 25, abs=0.7)


def test_the_breath_wave_follows_the_chest_without_seams():
    found = measure(lambda t: 0.005 * np.sin(t * np.pi / 2), 40)
    wave = np.concatenate([found[t].waves.breath for t in range(22, 40)])
    assert np.corrcoef(wave, np.sin((20 + np.arange(len(wave)) / 100) * np.pi / 2))[0, 1] > 0.95
    assert np.abs(np.diff(wave)).max() < 0.03
