import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.readings import Obstacle, Sample
from appliance.vitals.adaptive import Adaptive
from tests.scenes import assert_all_near, assert_none_wrong, pulses
from tests.vitals.signals import beating, estimates, false_seconds, noise


def measure(bpm_at, seconds, fps=30, seed=1, level=0.0004, slope=0.5, harmonic=0.4):
    times_s = np.arange(int(seconds * fps) + 2) / fps
    beats = np.cumsum(bpm_at(times_s) + 0 * times_s) / 60 / fps
    rng = np.random.default_rng(seed)
    return estimates(times_s, beating(beats + rng.random(), harmonic) + level * noise(rng, len(beats), slope))


@settings(max_examples=40)
@given(st.integers(30, 230), st.sampled_from([7.5, 10, 15, 25, 30, 60]), st.integers(0, 99))
def test_every_rate_shows_within_ten_seconds_and_stays(bpm, fps, seed):
    # A rate locked to three or four frames a beat is what B frames make, so this one sways as a heart does.
    found = measure(lambda t: bpm * (1 + 0.012 * np.sin(1.6 * t)), 16, fps, seed, level=0.0002)
    assert_none_wrong(pulses(found), bpm, max(3, 0.025 * bpm))
    if bpm < 19 * fps:
        assert_all_near(pulses(found, 10), bpm, 2)


@pytest.mark.parametrize("bpm", [32, 41, 48, 60, 85])
def test_a_strong_harmonic_in_low_noise_is_not_taken_for_the_pulse(bpm):
    found = measure(lambda t: bpm, 40, level=0.004, slope=2, harmonic=0.7)
    assert_none_wrong(pulses(found), bpm, 4)
    assert pulses(found)[-1]


@pytest.mark.parametrize("bpm", [24, 26, 242])
def test_a_pulse_out_of_range_gives_no_number(bpm):
    assert set(pulses(measure(lambda t: bpm, 30))) == {None}


@pytest.mark.parametrize("after", [120, 50, 40, 34, 160])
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


def test_the_ecg_shape_peaks_on_each_upstroke():
    found = measure(lambda t: 75, 14)
    for waves in (found[t].waves for t in range(9, 15)):
        assert waves.beats_s
        for beat_s in waves.beats_s:
            at = min(round((beat_s - waves.start_s) * 100), 99)
            assert waves.ecg[at] > 0.7
            assert np.gradient(waves.pulse)[at] > 0.01


@pytest.mark.parametrize("seed", range(6))
def test_an_irregular_pulse_gives_the_mean_of_its_last_ten_seconds(seed):
    rng = np.random.default_rng(seed)
    beats_s = np.cumsum(60 / (60 + 15 * seed) * (1 + 0.2 * np.clip(rng.normal(size=300), -2.5, 2.5))) - 2
    times_s = np.arange(90 * 15) / 15
    count = np.interp(times_s, beats_s, np.arange(300))
    found = estimates(times_s, beating(count) + 0.0003 * noise(rng, len(count)))
    true_bpm = {t: 6 * np.diff(np.interp([t - 10, t], times_s, count))[0] for t in range(12, 90)}
    errors = np.array([found[t].pulse_bpm - bpm for t, bpm in true_bpm.items() if found[t].pulse_bpm])
    assert len(errors) > 0.6 * len(true_bpm)
    assert np.sqrt(np.mean(errors**2)) < 4
    assert np.mean(np.abs(errors) > 10) < 0.05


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
    found = measure(lambda t: 200, 30, fps)
    assert set(pulses(found)) == {None}
    assert found[30].obstacle is Obstacle.FRAME_RATE


def through_adaptive(samples):
    adaptive, found = Adaptive(), {}
    for sample in samples:
        while len(found) + 1 < sample.t_s:
            found[len(found) + 1] = adaptive.estimate(len(found) + 1)
        adaptive.add(sample)
    return found


@pytest.mark.parametrize("bpm", [50, 72, 150])
@pytest.mark.parametrize("hidden_s", [0.7, 3])
def test_a_number_is_back_within_two_seconds_of_a_hidden_face(bpm, hidden_s):
    times_s = np.arange(30 * 15) / 15
    rgb = beating(times_s * bpm / 60) + 0.0003 * noise(np.random.default_rng(1), len(times_s))
    seen = (times_s < 18 - hidden_s) | (times_s >= 18)
    changes = np.diff(rgb[seen], axis=0, prepend=rgb[:1])
    found = through_adaptive(Sample(t_s, row[None]) for t_s, row in zip(times_s[seen], changes, strict=True))
    assert_all_near(pulses(found, 20), bpm, 3)
    assert hidden_s < 2 or found[17].pulse_bpm is None


def test_a_rhythm_in_step_with_key_frames_is_blamed_on_compression():
    times_s = np.arange(20 * 30) / 30
    rgb = beating(times_s) + 0.0002 * noise(np.random.default_rng(1), len(times_s))
    changes = np.diff(rgb, axis=0, prepend=rgb[:1])
    found = through_adaptive(
        Sample(n / 30, row[None], coding="P" if n % 30 else "I") for n, row in enumerate(changes)
    )
    assert set(pulses(found)) == {None}
    assert found[19].obstacle is Obstacle.COMPRESSION


def test_quality_is_a_half_or_more_exactly_when_there_is_a_number():
    found = measure(lambda t: 72, 120, level=0.002).values()
    assert {bool(estimate.pulse_bpm) for estimate in found} == {True, False}
    assert all((estimate.quality >= 0.5) == bool(estimate.pulse_bpm) for estimate in found)


@pytest.mark.parametrize("level", [0, 0.00002, 0.0002])
@pytest.mark.parametrize("bpm", [45, 60, 72, 150])
def test_a_smooth_pulse_as_steady_as_a_paced_heart_is_read(bpm, level):
    assert_all_near(pulses(measure(lambda t: bpm, 25, level=level, harmonic=0), 11), bpm, 2)


def test_the_seconds_in_which_a_camera_settles_are_not_taken_for_signal():
    times_s = np.arange(14 * 30) / 30
    rgb = beating(times_s * 1.2) + 0.0002 * noise(np.random.default_rng(1), len(times_s))
    changes = np.diff(rgb, axis=0, prepend=rgb[:1]) * (times_s > 1.6)[:, None]
    found = through_adaptive(Sample(t_s, row[None]) for t_s, row in zip(times_s, changes, strict=True))
    assert found[6].pulse_bpm is None
    assert_all_near(pulses(found, 9), 72, 2)
