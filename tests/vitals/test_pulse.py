import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.readings import Sample
from appliance.vitals.cleaning import clean
from appliance.vitals.evidence import score_rates
from appliance.vitals.window import Window
from tests.scenes import assert_all_near, assert_none_wrong, pulses
from tests.vitals.signals import beating, estimates, false_seconds, noise


def measure(bpm_at, seconds, fps=30, seed=1, level=0.0004, slope=0.5, harmonic=0.4):
    times_s = np.arange(int(seconds * fps) + 2) / fps
    beats = np.cumsum(bpm_at(times_s) + 0 * times_s) / 60 / fps
    rng = np.random.default_rng(seed)
    return estimates(times_s, beating(beats + rng.random(), harmonic) + level * noise(rng, len(beats), slope))


@settings(max_examples=40)
@given(st.integers(40, 220), st.sampled_from([7.5, 10, 15, 25, 30, 60]), st.integers(0, 99))
def test_every_rate_shows_within_eight_seconds_and_stays(bpm, fps, seed):
    found = measure(lambda t: bpm, 16, fps, seed, level=0.0002)
    assert_none_wrong(pulses(found), bpm, 3)
    if bpm < 28 * fps:
        assert_all_near(pulses(found, 8), bpm, 2)


@pytest.mark.parametrize("bpm", [41, 48, 60, 85])
def test_a_strong_harmonic_in_low_noise_is_not_taken_for_the_pulse(bpm):
    found = measure(lambda t: bpm, 40, level=0.004, slope=2, harmonic=0.7)
    assert_none_wrong(pulses(found), bpm, 4)
    assert pulses(found)[-1]


@pytest.mark.parametrize("bpm", [30, 35, 235])
def test_a_pulse_out_of_range_gives_no_number(bpm):
    assert set(pulses(measure(lambda t: bpm, 30))) == {None}


@pytest.mark.parametrize("after", [120, 50, 40, 160])
def test_a_step_from_80_shows_within_twelve_seconds(after):
    found = measure(lambda t: np.where(t < 20, 80, after), 40)
    assert_all_near(pulses(found, 8, 20), 80, 2)
    assert_all_near(pulses(found, 32), after, 2)
    assert all(min(80, after) - 3 < bpm < max(80, after) + 3 for bpm in pulses(found) if bpm)


def test_a_steady_pulse_does_not_flicker_in_ten_minutes():
    found = measure(lambda t: 70 + 3 * np.sin(t * 1.5), 600, fps=15, level=0.0006)
    assert_all_near(pulses(found, 12), 70, 3.5)


def test_beats_and_their_mean_cover_the_measured_time():
    last = measure(lambda t: np.where(t < 30, 60, 66), 60)[60]
    assert 60 <= last.beats <= 63
    assert last.mean_bpm == pytest.approx(63, abs=0.5)


def test_the_ecg_shape_peaks_on_the_measured_beats():
    found = measure(lambda t: 75, 14)
    for waves in (found[t].waves for t in range(9, 15)):
        assert waves.beats_s
        for beat_s in waves.beats_s:
            at = min(round((beat_s - waves.start_s) * 100), 99)
            assert waves.ecg[at] > 0.7
            assert waves.pulse[at] > 0.2


@pytest.mark.parametrize("seed", range(6))
def test_an_irregular_pulse_gives_its_mean_rate_or_none(seed):
    rng = np.random.default_rng(seed)
    beats_s = np.cumsum(60 / (60 + 15 * seed) * (1 + 0.2 * np.clip(rng.normal(size=300), -2.5, 2.5))) - 2
    times_s = np.arange(90 * 15) / 15
    count = np.interp(times_s, beats_s, np.arange(300))
    found = estimates(times_s, beating(count) + 0.0003 * noise(rng, len(count)))
    for t, estimate in found.items():
        first_s = max(t - 10, 0)
        mean_bpm = 60 * np.diff(np.interp([first_s, t], times_s, count))[0] / (t - first_s)
        assert estimate.pulse_bpm is None or abs(estimate.pulse_bpm / mean_bpm - 1) < 0.08


@pytest.mark.parametrize("slope", [0, 1])
@pytest.mark.parametrize("seed", [0, 1])
def test_noise_gives_no_number(slope, seed):
    assert false_seconds(slope, 600, seed) == 0


def test_a_rhythm_in_brightness_alone_is_no_pulse():
    times_s = np.arange(900) / 30
    rgb = 0.004 * np.sin(8 * times_s)[:, None] + 0.0003 * noise(np.random.default_rng(1), 900)
    assert set(pulses(estimates(times_s, rgb))) == {None}


def test_a_constant_colour_is_no_pulse():
    assert set(pulses(estimates(np.arange(600) / 30, np.zeros((600, 3)), chest=np.zeros(600)))) == {None}


@pytest.mark.parametrize("fps", [2, 5])
def test_a_camera_too_slow_to_tell_rates_apart_gives_no_number(fps):
    assert set(pulses(measure(lambda t: 200, 30, fps))) == {None}


def test_jitter_around_seven_and_a_half_fps_does_not_change_the_band():
    def band(fps):
        window = Window()
        for n, change in enumerate(0.001 * noise(np.random.default_rng(1), 76)):
            window.add(Sample(n / fps, change[None]))
        signals = window.signals(10)
        return score_rates(signals, clean(signals)).band

    assert band(7.45) == band(7.55)
