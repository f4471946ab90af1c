import numpy as np
import pytest

from appliance.vitals.papers.kalman import crests_s, smoothed_phase

TIMES_S = np.arange(180) / 30


@pytest.mark.parametrize("bpm", [45, 72, 150, 220])
def test_crests_are_found_through_noise_from_a_rate_that_is_a_little_off(bpm):
    wave = np.cos(2 * np.pi * bpm / 60 * (TIMES_S - 0.15)) + np.random.default_rng(1).normal(0, 0.4, 180)
    truth_s = np.arange(0.15, 5.5, 60 / bpm)
    found_s = crests_s(TIMES_S, smoothed_phase(wave, 30, bpm + 5))
    assert found_s[: len(truth_s)] == pytest.approx(truth_s, abs=0.06 * 60 / bpm)


def test_the_phase_follows_a_rate_that_changes():
    phase = 2 * np.pi * np.cumsum(np.linspace(62, 82, 180)) / 60 / 30
    assert smoothed_phase(np.cos(phase), 30, 72) == pytest.approx(phase, abs=0.4)
