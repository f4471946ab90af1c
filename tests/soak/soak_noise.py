"""Hours of each kind of pulseless noise, fed as samples."""

import pytest

from tests.vitals.ppg.noises import NOISES, false_pulse_seconds
from tests.vitals.signals import false_seconds

HOURS = 10


@pytest.mark.parametrize("monochrome", [False, True], ids=["colour", "grey"])
@pytest.mark.parametrize("slope", [0, 1], ids=["white", "pink"])
def test_noise_gives_under_one_false_second_an_hour(slope, monochrome):
    by_hour = [false_seconds(slope, 3600, 1000 + hour, monochrome=monochrome) for hour in range(HOURS)]
    print(f"False seconds in each hour: {by_hour}")
    assert sum(by_hour) < HOURS


@pytest.mark.parametrize("kind", NOISES)
def test_so_does_noise_that_the_tracker_never_learned(kind):
    by_hour = [false_pulse_seconds(kind, 3600, 1000 + hour) for hour in range(2)]
    print(f"False seconds in each hour: {by_hour}")
    assert sum(by_hour) < len(by_hour)
