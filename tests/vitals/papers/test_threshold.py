import pytest

from appliance.vitals.papers.sums import Sum
from appliance.vitals.papers.threshold import Threshold, beat_height, vertical_threshold

FPS = 25
ONE_SECOND = [1, 2, 90, 2, 1] + [1, 2, 12, 2, 1] * 4  # a beat, and four small peaks after it


def after(values):
    threshold = Threshold()
    for n, value in enumerate(values, 1):
        threshold.add(Sum(n / FPS, value), 1 / FPS)
    return threshold.estimate(len(values) // FPS)


def test_the_vertical_threshold_is_the_shortest_peak_above_the_largest_gap():
    assert vertical_threshold([12, 95, 10, 80, 15, 100]) == 80
    assert vertical_threshold([7]) == 7


def test_the_average_takes_over_only_from_a_vertical_threshold_that_is_too_short():
    assert beat_height([12, 95, 10, 80, 15, 100]) == 80
    assert beat_height([1, 50, 70, 90, 109]) == 64


def test_nothing_is_counted_until_100_frames_are_in_and_then_from_the_first():
    assert after((ONE_SECOND * 4)[:99]).beats == 0
    assert after(ONE_SECOND * 4).new_beats_s == pytest.approx([0.12, 1.12, 2.12, 3.12])


def test_small_peaks_between_the_beats_are_not_counted():
    estimate = after(ONE_SECOND * 30)
    assert estimate.beats == 30
    assert estimate.pulse_bpm == pytest.approx(60)


def test_a_broad_beat_counts_once():
    assert after(([1, 95, 96, 99, 96, 95] + [1] * 19) * 10).beats == 10


def test_the_height_is_never_learnt_again():
    assert after(ONE_SECOND * 4 + [value / 2 for value in ONE_SECOND] * 8).beats == 4


def test_a_still_start_puts_off_the_calibration():
    assert after([0] * 100 + ONE_SECOND * 4).beats == 4
