"""An empty, still room needs few frames, and anybody who comes gets them all."""

from dataclasses import replace

import pytest

from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Presence
from appliance.sources.simulator import bedroom
from appliance.sources.simulator.bedroom import BED, Spell, render_bedroom
from appliance.vision.detectors import ViolaJones
from appliance.vitals.breathing import from_chest
from tests.scenes import assert_all_near, assert_none_wrong, breaths, film, pulses

LATENCY_S = 0.5  # at most, until a camera hears that the box has woken


def watch(frames, **options):
    """The readings, and the times of the frames that were skipped as a camera would skip them."""
    pipeline, readings, skipped_s = Pipeline(Options(**options)), {}, []
    dozed_s = -1.0
    for number, frame in enumerate(frames):
        if frame.t_s - dozed_s < LATENCY_S and number % 10:
            skipped_s.append(frame.t_s)
            continue
        readings |= {reading.t: reading for reading in pipeline.feed(frame)}
        dozed_s = frame.t_s if pipeline.dozing else dozed_s
    return readings, skipped_s


@pytest.mark.parametrize("bed", ["", "0.1,0.1,0.8,0.8"])
def test_somebody_who_comes_to_a_dozing_box_is_measured_as_soon_as_ever(bed):
    readings, skipped_s = watch(film({"seconds": 10, "present": False}, {"seconds": 14}, fps=30), bed=bed)
    assert 5 < min(skipped_s) < 6
    assert 10 < max(skipped_s) < 11
    assert {readings[t].status for t in range(1, 10)} == {"no_face"}
    assert_all_near(pulses(readings, 17), 72, 2)


@pytest.mark.parametrize(("breath_px", "bpm"), [(0.5, 14), (0.1, 14), (0.1, 50)])
def test_breathing_that_begins_in_a_marked_bed_is_found_by_a_dozing_box(monkeypatch, breath_px, bpm):
    monkeypatch.setattr(bedroom, "BREATH_PX", breath_px)
    still = Spell(14, covered=True, breathing_bpm=0)
    night = render_bedroom([still, replace(still, seconds=34, breathing_bpm=bpm)], fps=30)
    readings, skipped_s = watch(night, bed=",".join(map(str, BED)))
    assert min(skipped_s) < 12 and max(skipped_s) < 40
    assert_none_wrong(breaths(readings), bpm, 0.1 * bpm)
    assert_all_near(breaths(readings, 44), bpm, 0.1 * bpm)
    assert readings[47].presence is Presence.IN_BED


@pytest.mark.parametrize(("breath_px", "bpm"), [(0.5, 8), (0.1, 14)])
def test_breathing_is_found_as_soon_in_a_bed_that_has_long_been_still(monkeypatch, breath_px, bpm):
    monkeypatch.setattr(bedroom, "BREATH_PX", breath_px)

    def first_breath_t():
        still = Spell(61, covered=True, breathing_bpm=0)
        night = render_bedroom([still, replace(still, seconds=40, breathing_bpm=bpm)], fps=6)
        pipeline = Pipeline(Options(bed=",".join(map(str, BED))))
        return next(now.t for frame in night for now in pipeline.feed(frame) if now.breathing_bpm)

    idle_t = first_breath_t()
    monkeypatch.setattr(from_chest, "IDLE_SURVEY_S", from_chest.SURVEY_S)
    assert 61 < idle_t <= first_breath_t()


def test_a_still_marked_bed_is_searched_for_faces_less_often_than_a_room_with_no_mark(monkeypatch):
    def searches(**options):
        times_s, pipeline = [], Pipeline(Options(**options))
        monkeypatch.setattr(ViolaJones, "detect", lambda *_: times_s.append(pipeline.time_s) or [])
        for frame in film({"seconds": 60, "present": False}, fps=3):
            pipeline.feed(frame)
        return len({t_s for t_s in times_s if t_s > 20})

    assert 9 <= searches() <= 10
    assert 2 <= searches(bed="0.1,0.1,0.8,0.8") <= 3
