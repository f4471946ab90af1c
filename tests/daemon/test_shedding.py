import pytest

from appliance.daemon.shedding import Load


def causes(seconds, delay_s=lambda t: 7, backlog_s=lambda t: 0, dropped=lambda t: 0):
    load, seen = Load(), []
    for second in range(seconds):
        for t in (second + frame / 10 for frame in range(10)):
            load.see_frame(delay_s(t), backlog_s(t))
        load.judge(second, dropped(second), hot=False)
        seen.append(load.cause)
    return seen


@pytest.mark.parametrize(
    "signs",
    [
        {"backlog_s": lambda t: 0.3 * (t % 1 < 0.5), "delay_s": lambda t: 0.3 * (t % 1 < 0.5)},
        {"delay_s": lambda t: 5 * (t // 20), "dropped": lambda t: 100 * (t // 20)},
        {"backlog_s": lambda t: 0.7 * (t % 10 < 1.5)},
    ],
    ids=["a slow detection each second", "a stall now and then", "a repaint every 10 s"],
)
def test_a_board_that_catches_up_sheds_nothing(signs):
    assert set(causes(100, **signs)) == {""}


@pytest.mark.parametrize(
    "sign",
    [
        {"backlog_s": lambda t: 0.3 * (t < 6)},
        {"backlog_s": lambda t: 0.45 * (t < 6 and t % 1 < 0.2)},  # which empties, but is half-way to a loss
        {"delay_s": lambda t: 0.1 * min(t, 6)},
        {"dropped": lambda t: 3 * min(t, 6)},
    ],
)
def test_falling_behind_sheds_soon_and_is_given_up_slowly(sign):
    seen = causes(100, **sign)
    assert seen[:2] == ["", ""]
    assert set(seen[3:65]) == {"too slow"}
    assert seen[-1] == ""


def test_a_camera_that_comes_and_goes_is_not_taken_for_a_slow_board():
    load = Load()
    for second in range(30):
        if second % 2:
            load.see_frame(second, 0)
        load.judge(second, 0, hot=False)
    assert load.cause == ""


def test_heat_sheds_at_once_and_says_so():
    load = Load()
    load.judge(0, 0, hot=True)
    assert load.check().level == "warning" and "too hot" in load.check().finding


@pytest.mark.parametrize(
    ("backlog_s", "dropped", "swamped_s"), [(0.15, 0, []), (0.3, 0, range(3, 69)), (0, 5, range(4, 69))]
)
def test_frames_are_paired_only_once_shedding_has_not_been_enough(backlog_s, dropped, swamped_s):
    load, seen = Load(), []
    for second in range(100):
        load.see_frame(7, backlog_s * (second < 10))
        load.judge(second, dropped * min(second, 9), hot=False)
        seen += [second] * load.swamped
    assert seen == list(swamped_s)
