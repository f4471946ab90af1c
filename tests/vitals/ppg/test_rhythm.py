import numpy as np
import pytest

from tests.vitals.signals import BLOOD_RGB, estimates, noise


def filmed(intervals_s, seed, level=0.0002, seconds=70):
    """The estimates for a heart with these intervals, and its beats."""
    beats_s, times_s = np.cumsum(intervals_s) - 2, np.arange(seconds * 20 + 2) / 20
    since_s = times_s[:, None] - beats_s
    wave = (np.exp(-0.5 * (since_s / 0.09) ** 2) + 0.45 * np.exp(-0.5 * ((since_s - 0.26) / 0.14) ** 2)).sum(
        1
    )
    rgb = -0.004 * np.outer(wave, BLOOD_RGB) + level * noise(np.random.default_rng(seed), len(wave))
    return estimates(times_s, rgb), beats_s


def verdicts(found, first=40):
    return [estimate.irregular for t, estimate in found.items() if t >= first]


@pytest.mark.parametrize("seed", range(3))
def test_intervals_at_random_are_an_irregular_pulse_with_no_sdnn(seed):
    found, _ = filmed(0.8 * np.exp(0.22 * np.random.default_rng(seed).normal(size=150).clip(-2, 2)), seed)
    assert False not in verdicts(found, 1)
    assert verdicts(found).count(True) > 20
    assert {estimate.sdnn_ms for estimate in found.values()} == {None}


@pytest.mark.parametrize("swing", [0.02, 0.06, 0.15])
def test_a_swing_with_breathing_is_regular_and_gives_its_sdnn(swing):
    intervals_s = 0.9 * (1 + swing * np.sin(np.arange(150) * 1.1))
    found, _ = filmed(intervals_s, 1)
    assert True not in verdicts(found, 1)
    assert found[70].irregular is False
    assert found[70].sdnn_ms == pytest.approx(1000 * intervals_s.std(), abs=10)


def test_a_few_early_beats_and_a_missed_one_are_not_an_irregular_pulse():
    intervals_s = np.full(150, 0.8)
    intervals_s[[20, 45, 70]], intervals_s[[21, 46, 71]], intervals_s[35] = 0.55, 1.05, 1.6
    assert True not in verdicts(filmed(intervals_s, 1)[0], 1)


@pytest.mark.parametrize("level", [0.001, 0.002, 0.004])
def test_noise_on_a_regular_pulse_is_not_an_irregular_pulse(level):
    assert True not in verdicts(filmed(np.full(150, 0.8), 2, level)[0], 1)


def test_nothing_is_said_of_the_rhythm_in_the_first_twenty_seconds():
    assert set(verdicts(filmed(np.full(60, 0.8), 1, seconds=20)[0], 1)) == {None}


def test_uneven_beats_are_timed_to_a_fraction_of_a_frame():
    found, beats_s = filmed(0.85 + 0.15 * np.random.default_rng(1).uniform(-1, 1, 60), 1, seconds=30)
    timed_s = np.array([beat_s for estimate in found.values() for beat_s in estimate.new_beats_s])
    errors_s = timed_s - beats_s[np.abs(timed_s[:, None] - beats_s).argmin(axis=1)]
    assert len(timed_s) > 28
    assert errors_s.std() < 0.02
