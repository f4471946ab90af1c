import math

from hypothesis import given
from hypothesis import strategies as st

from appliance.station.logger.lag import Lag

WRONG_BY_S = st.sampled_from([0, 1, 90, -90, 3e7, -3e7])


def lags(arrivals, wrong_by_s=0, queued=True):
    """For records that were sent, and that came, at these true times."""
    lag = Lag()
    return [lag.of(math.floor(sent + wrong_by_s), came, came, queued=queued) for sent, came in arrivals]


@given(WRONG_BY_S, st.floats(0, 1))
def test_a_wrong_clock_is_no_lag(wrong_by_s, phase):
    live = [(second + phase, second + phase + 0.05) for second in range(20)]
    assert max(lags(live, wrong_by_s, queued=False)) < 1.5
    assert max(lags(live, wrong_by_s)[4:]) < 1.5


@given(st.sampled_from([0, 1, -90, 3e7, -3e7]), st.sampled_from([2, 10, 1000]))
def test_what_a_broker_kept_is_late_until_it_has_caught_up(wrong_by_s, per_second):
    arrivals = [(sent, max(sent, 600 + sent / per_second)) for sent in range(1300)]
    found = lags(arrivals, wrong_by_s)
    assert all(lag > 10 for lag, (sent, came) in zip(found, arrivals, strict=True) if came - sent > 12)
    assert found[-1] < 1.5


def test_a_logger_that_was_held_up_knows_it():
    assert lags([(0, 0), (1, 61), (2, 61), (61, 61)], queued=False) == [0, 60, 59, 0]


def test_a_clock_that_is_set_either_way_is_no_lag():
    assert lags([(100, 0), (50, 1), (51, 2), (9000, 3), (9001, 4)], queued=False) == [0] * 5


def test_a_clock_that_was_set_back_during_a_break_is_learned_again():
    found = lags([(0, 0), *((second - 30, second) for second in range(60, 95))], queued=False)
    assert (found[1], found[-1]) == (30, 0)
