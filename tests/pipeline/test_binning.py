"""Two or three frames measured as one, while the pulse is plain."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.pipeline.binning import Binning
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Frame, Presence, Reading, Status, Waves
from appliance.vision.face import Face
from tests.scenes import assert_all_near, film, pulses, read

PLAIN = Reading(9, Status.MEASURING, Waves.gap(9), 72, quality=1, presence=Presence.IN_BED)


def frames(count, fps=30, **fields):
    return [Frame(n / fps, "grey", (np.full((4, 4), n, np.uint8),), **fields) for n in range(count)]


def taken(items, readings=(PLAIN,) * 3, fps=30):
    """The grey levels of the frames that make up each one that is measured."""
    binning = Binning()
    for reading in readings:
        binning.note(reading)
    found = filter(None, (binning.take(frame, 1 / fps) for frame in items))
    return [[int(plane[0, 0]) for (plane,) in (*frame.earlier, frame.planes)] for frame in found]


def beating(*intervals_s, bpm=72):
    beats_s = tuple(np.cumsum([0, *intervals_s]))
    return [replace(PLAIN, new_beats_s=beats_s), PLAIN, replace(PLAIN, pulse_bpm=bpm)]


def test_a_plain_pulse_is_measured_in_pairs():
    assert taken(frames(4)) == [[0, 1], [2, 3]]


def test_a_slow_and_even_pulse_is_measured_in_threes():
    assert taken(frames(7), beating(0.8, 0.85, 0.9, 0.85, 0.8, 0.8)) == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize(
    ("readings", "fps"),
    [
        (beating(0.8, 0.8, 0.6, 1.0, 0.8, 0.8), 30),
        (beating(*[0.8] * 5), 30),
        (beating(*[0.66] * 6, bpm=90), 30),
        (beating(*[0.8] * 6), 28),
    ],
    ids=["an early beat", "few beats", "a quicker pulse", "a slower camera"],
)
def test_any_other_plain_pulse_keeps_to_pairs(readings, fps):
    assert taken(frames(4, fps), readings, fps) == [[0, 1], [2, 3]]


def test_frames_that_are_measured_as_one_have_the_time_of_their_middle():
    binning = Binning()
    for reading in beating(*[0.8] * 6):
        binning.note(reading)
    *_, taken = (binning.take(frame, 1 / 30) for frame in frames(3))
    assert taken.t_s == pytest.approx(1 / 30)


@pytest.mark.parametrize(
    "doubt",
    [
        {"quality": 0.9},
        {"pulse_bpm": None},
        {"pulse_bpm": 150},
        {"irregular": True},
        {"presence": Presence.MOVING},
    ],
    ids=str,
)
@pytest.mark.parametrize("since_s", [0, 2])
def test_any_doubt_gets_every_frame_measured_for_a_while(doubt, since_s):
    readings = [PLAIN] * 9 + [replace(PLAIN, **doubt)] + [PLAIN] * since_s
    assert taken(frames(2), readings) == [[0], [1]]


def test_slow_or_compressed_video_is_not_paired():
    assert taken(frames(2, fps=25), fps=25) == [[0], [1]]
    first, *keys = frames(3)
    assert taken([replace(first, coding="P"), *keys]) == [[0], [1], [2]]


@pytest.mark.parametrize(
    "change",
    [{"t_s": 0.07}, {"controls_changed": True}, {"planes": (np.ones((6, 4), np.uint8),)}],
    ids=lambda change: next(iter(change)),
)
def test_no_pair_spans_a_gap_or_a_change(change):
    first, second = frames(2)
    assert taken([first, replace(second, **change)]) == [[1]]


@pytest.mark.parametrize(("bpm", "times_a_second"), [(110, 15), (72, 10)])
def test_the_face_is_followed_less_often_and_the_rate_is_kept(monkeypatch, bpm, times_a_second):
    times_s, sample = [], Face.sample
    monkeypatch.setattr(Face, "sample", lambda *given: times_s.append(given[1].t_s) or sample(*given))
    readings = read(film(seconds=20, fps=30, pulse_bpm=bpm))
    assert np.histogram(times_s, [1, 3, 17, 19])[0][[0, 2]].tolist() == [60, 2 * times_a_second]
    assert pulses(readings, 10, 20) == pytest.approx([bpm] * len(pulses(readings, 10, 20)), abs=2)


def test_a_pulse_that_stops_is_not_kept_going_by_a_flicker_that_threes_would_alias_to_its_rate():
    readings = read(film({"seconds": 14}, {"seconds": 14, "pulse_bpm": 0}, fps=30, lamp_hz=11.2, seed=1))
    assert_all_near(pulses(readings, 10, 14), 72, 2)
    assert set(pulses(readings, 21)) == {None}
    assert {reading.obstacle for reading in readings.values()} == {None}


@pytest.mark.parametrize("lost", [(), (4, 5)], ids=["all frames", "a third dropped"])
def test_a_swamped_board_pairs_even_a_racing_pulse_and_keeps_its_rate(monkeypatch, lost):
    paired, sample = [], Face.sample
    monkeypatch.setattr(Face, "sample", lambda *given: paired.append(given[1].earlier) or sample(*given))
    pipeline = Pipeline(Options())
    pipeline.swamped = True
    kept = (frame for n, frame in enumerate(film(seconds=16, fps=30, pulse_bpm=170)) if n % 6 not in lost)
    readings = {reading.t: reading for frame in kept for reading in pipeline.feed(frame)}
    assert len(paired) > 100 and all(paired)
    assert_all_near(pulses(readings, 12), 170, 2)
