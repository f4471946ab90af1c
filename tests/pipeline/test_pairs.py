"""Two frames measured as one, while the pulse is plain."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.pipeline.pairs import Pairs
from appliance.readings import Frame, Presence, Reading, Status, Waves
from appliance.vision.face import Face
from tests.scenes import assert_all_near, film, pulses, read

PLAIN = Reading(9, Status.MEASURING, Waves.gap(9), 72, quality=1, presence=Presence.IN_BED)


def frames(count, fps=30, **fields):
    return [Frame(n / fps, "grey", (np.full((4, 4), n, np.uint8),), **fields) for n in range(count)]


def taken(items, readings=(PLAIN,) * 3, fps=30):
    """The grey levels of the frames that make up each one that is measured."""
    pairs = Pairs()
    for reading in readings:
        pairs.note(reading)
    found = filter(None, (pairs.take(frame, 1 / fps) for frame in items))
    return [[int(plane[0, 0]) for plane in frame.earlier_planes + frame.planes] for frame in found]


def test_a_plain_pulse_is_measured_in_pairs():
    assert taken(frames(4)) == [[0, 1], [2, 3]]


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


def test_pairs_halve_the_work_and_keep_the_rate(monkeypatch):
    times_s, sample = [], Face.sample
    monkeypatch.setattr(Face, "sample", lambda *given: times_s.append(given[1].t_s) or sample(*given))
    readings = read(film(seconds=20, fps=30, pulse_bpm=110))
    assert np.histogram(times_s, [1, 3, 17, 19])[0][[0, 2]].tolist() == [60, 30]
    assert pulses(readings, 10, 20) == pytest.approx([110] * len(pulses(readings, 10, 20)), abs=2)


@pytest.mark.parametrize("lost", [(), (4, 5)], ids=["all frames", "a third dropped"])
def test_a_swamped_board_pairs_even_a_racing_pulse_and_keeps_its_rate(monkeypatch, lost):
    paired, sample = [], Face.sample
    monkeypatch.setattr(
        Face, "sample", lambda *given: paired.append(given[1].earlier_planes) or sample(*given)
    )
    pipeline = Pipeline(Options())
    pipeline.swamped = True
    kept = (frame for n, frame in enumerate(film(seconds=16, fps=30, pulse_bpm=170)) if n % 6 not in lost)
    readings = {reading.t: reading for frame in kept for reading in pipeline.feed(frame)}
    assert len(paired) > 100 and all(paired)
    assert_all_near(pulses(readings, 12), 170, 2)
