"""Frame time, and sources whose timestamps or frames are odd."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.pipeline.core import Pipeline, replay
from appliance.pipeline.options import Options
from appliance.readings import Colour, Frame, Status
from tests.scenes import assert_all_near, assert_none_wrong, film, pulses, read
from tests.vitals.signals import beating, noise


def trace(seconds, fps=30, stamp=lambda t_s: t_s):
    times_s = np.arange(round(seconds * fps)) / fps
    rgb = 150 * np.exp(beating(times_s * 72 / 60) + 0.0003 * noise(np.random.default_rng(1), len(times_s)))
    return [Colour(stamp(t_s), tuple(row)) for t_s, row in zip(times_s.tolist(), rgb.tolist(), strict=True)]


@pytest.mark.parametrize(("seconds", "count"), [(10, 10), (10.5, 10), (9.9, 9), (0.5, 0)])
def test_there_is_one_reading_for_each_second_reached(seconds, count):
    assert list(read(trace(seconds))) == list(range(1, count + 1))


def test_a_reading_uses_no_later_frame():
    rows = trace(20)
    whole, part = read(rows), read(rows[:361])
    assert part[12].pulse_bpm
    assert all(whole[t] == part[t] for t in part)


def test_the_first_timestamp_does_not_matter():
    assert pulses(read(trace(12, stamp=lambda t_s: t_s + 1.8e9))) == pulses(read(trace(12)))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t_s: round(t_s * 10) / 10,
        lambda t_s: t_s - 100 * (t_s > 15),
        lambda t_s: t_s - 0.3 * (t_s > 15),
        lambda t_s: t_s + 0.4 * (t_s > 15),
        lambda t_s: t_s + 5 * (t_s > 15),
        lambda t_s: t_s + 1e9 * (t_s > 15),
        lambda t_s: t_s + 300 * (t_s == 15),
        lambda t_s: float("nan") if t_s == 15 else t_s,
    ],
    ids=["repeats", "back", "slip back", "slip", "pause", "leap", "one wild", "not a number"],
)
def test_odd_timestamps_never_give_a_wrong_rate(stamp):
    rates = pulses(read(trace(30, stamp=stamp)))
    assert_none_wrong(rates, 72, 4)
    assert_all_near(rates[-3:], 72, 1)


def test_seconds_without_frames_read_no_camera():
    readings = read(trace(20, stamp=lambda t_s: t_s + 6 * (t_s > 10)))
    assert {readings[t].status for t in range(12, 17)} == {Status.NO_CAMERA}
    assert readings[18].beats == 0


def test_rows_of_zeros_are_frames_without_a_face():
    readings = read(row if row.t_s < 10 else replace(row, rgb=(0, 0, 0)) for row in trace(14))
    assert readings[10].pulse_bpm
    assert readings[12].status == Status.NO_FACE


@given(st.lists(st.one_of(st.floats(-3, 3), st.floats()), max_size=40), st.floats(0, 1e6))
def test_readings_are_numbered_without_a_gap_whatever_the_timestamps(steps_s, green):
    with np.errstate(all="ignore"):
        stamps_s = np.cumsum(steps_s).tolist()
    readings = list(replay((Colour(t_s, (1, green, 1)) for t_s in stamps_s), Options()))
    assert [reading.t for reading in readings] == list(range(1, len(readings) + 1))
    assert not any(reading.pulse_bpm for reading in readings)


def test_the_rate_is_right_after_a_year():
    pipeline = Pipeline(Options(), first_t=31_536_000)
    last = [reading for row in trace(12.1) for reading in pipeline.feed(row)][-1]
    assert (last.t, round(last.pulse_bpm)) == (31_536_012, 72)


def test_a_cut_off_recording_gives_its_readings_and_then_its_error():
    def cut_off():
        yield from trace(3)
        raise PulseboxError("cut off")

    readings = replay(cut_off(), Options())
    assert [next(readings).t for _ in range(3)] == [1, 2, 3]
    with pytest.raises(PulseboxError):
        next(readings)


@pytest.mark.parametrize("region", ["face", "skin", "frame"])
@pytest.mark.parametrize("size", [(1, 1), (2, 3), (17, 900), (900, 17)])
def test_frames_of_any_size_are_read(size, region):
    frames = (Frame(n / 10, "bgr", (np.full((*size, 3), (90, 120, 170), np.uint8),)) for n in range(30))
    assert pulses(read(frames, region=region)) == [None] * 3


def test_a_change_of_frame_size_starts_afresh():
    readings = read(film({"seconds": 9}, {"seconds": 2, "width": 400, "height": 300}))
    assert readings[8].pulse_bpm
    assert readings[11].status == Status.ACQUIRING


def test_a_two_fps_camera_gives_no_pulse():
    assert set(pulses(read(film(seconds=30, fps=2)))) == {None}
