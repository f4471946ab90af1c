import pytest

from tests.vitals.ppg.noises import NOISES, false_pulse_seconds


@pytest.mark.parametrize("kind", NOISES)
def test_noise_that_the_tracker_never_learned_gives_no_number(kind):
    assert false_pulse_seconds(kind, 240, seed=1) == 0
