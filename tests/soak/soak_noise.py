"""Ten hours of each kind of pulseless noise, fed as samples."""

import pytest

from tests.vitals.signals import false_seconds

HOURS = 10


@pytest.mark.parametrize("monochrome", [False, True], ids=["colour", "grey"])
@pytest.mark.parametrize("slope", [0, 1], ids=["white", "pink"])
def test_noise_gives_under_one_false_second_an_hour(slope, monochrome):
    by_hour = [false_seconds(slope, 3600, 1000 + hour, monochrome=monochrome) for hour in range(HOURS)]
    print(f"False seconds in each hour: {by_hour}")
    assert sum(by_hour) < HOURS
