import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.readings import Waves
from appliance.vitals.papers.count import FPS, Count
from appliance.vitals.papers.sums import Sum


def counted(values, **arguments):
    count = Count(**arguments)
    for n, value in enumerate(values, 1):
        count.add(Sum(n / FPS, value))
    return count.estimate(int(len(values) / FPS))


def test_table_1_finds_its_one_pulse_in_round_6():
    entering = [70, 80, 1000, 50, 40, 900]  # rounds 2 to 7; round 1 is the queue of zeros
    assert [counted(entering[:n]).beats for n in range(7)] == [0, 0, 0, 0, 0, 1, 1]
    assert counted(entering).new_beats_s == (3 / FPS,)


@pytest.mark.parametrize("values", [[1, 1, 9, 9, 1, 1], [5] * 20, [0] * 20, [1, 2, 3, 4, 5, 6, 7]])
def test_a_middle_that_does_not_exceed_all_four_neighbours_is_no_pulse(values):
    estimate = counted(values)
    assert (estimate.beats, estimate.pulse_bpm, estimate.mean_bpm) == (0, None, None)


def test_the_rate_is_pulses_times_60_over_the_true_time():
    estimate = counted([1, 2, 9, 2, 1, 0] * 75)
    assert (estimate.beats, estimate.pulse_bpm, estimate.mean_bpm) == (75, 75, 75)


def test_the_printed_clock_reads_6_7_percent_low():
    sums = [1, 2, 9, 2, 1, 0] * 750
    assert counted(sums, printed_clock=True).pulse_bpm / counted(sums).pulse_bpm == pytest.approx(
        0.933, 0.002
    )


def test_noise_reads_as_one_pulse_in_five_frames():
    assert counted(np.random.default_rng(1).random(4500)).pulse_bpm == pytest.approx(90, abs=3)


def test_a_rate_that_no_heart_has_is_counted_but_not_shown():
    estimate = counted(([0] * 12 + [9, 0, 0]) * 10)
    assert (estimate.pulse_bpm, estimate.mean_bpm) == (None, 30)
    assert np.isnan(estimate.waves.ecg).all()


def test_the_trace_is_the_sine_of_the_scaled_sums_and_the_ecg_peaks_on_its_beats():
    waves = counted([900, 900, 903, 900, 901, 900] * 10).waves
    assert waves.pulse[[0, 40, 67, 80]] == pytest.approx([1, 0, 0, 1], abs=0.03)
    assert waves.pulse[27] == pytest.approx(np.sin(np.pi / 6), abs=0.02)
    assert waves.beats_s == pytest.approx((6, 6.8))
    assert np.interp(waves.beats_s, Waves.times(8), waves.ecg).min() > 0.95


def test_the_trace_has_a_gap_where_no_sums_were_taken():
    count = Count()
    for t_s in (0.9, 1.1, 1.2, 2.5, 2.6):
        count.add(Sum(t_s, t_s))
    wave = count.estimate(3).waves.pulse
    assert np.isfinite(wave[:20]).all()
    assert np.isnan(wave[21:]).all()


def test_sums_that_never_differ_draw_a_gap_and_not_a_flat_line():
    assert np.isnan(counted([5] * 60).waves.pulse).all()


@given(st.lists(st.integers(0, 9), max_size=60))
def test_any_sums_give_the_pulses_that_the_printed_rule_does(values):
    queue = [0] * 5 + values
    fives = [queue[n : n + 5] for n in range(len(queue) - 4)]
    assert counted(values).beats == sum(c > a and c > b and c > d and c > e for a, b, c, d, e in fives)
