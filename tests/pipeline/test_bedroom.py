"""A sleeper under a blanket, who is watched with a face or without."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.readings import Chest, Presence
from appliance.sources.recordings.recording import read_recording
from appliance.sources.simulator import bedroom
from appliance.sources.simulator.bedroom import BED, Spell, render_bedroom
from tests.scenes import assert_all_near, assert_no_number, assert_none_wrong, breaths, pulses, read

MARK = ",".join(map(str, BED))


def presences(readings, first, last=None):
    return {readings[t].presence for t in range(first, (last or max(readings)) + 1)}


def test_a_sleeper_who_turns_away_is_still_there_and_their_breathing_is_seen_to_stop():
    turned = Spell(32, breathing_bpm=18, across=0.4, roll_deg=15, facing=False, infrared=True)
    readings = read(render_bedroom([Spell(20), turned, replace(turned, seconds=16, breathing_bpm=0)]))
    assert readings[22].presence is Presence.MOVING
    assert presences(readings, 28) == {Presence.IN_BED}
    assert readings[67].subject == readings[19].subject
    assert set(pulses(readings, 24)) == {None}
    assert_all_near(breaths(readings, 44, 52), 18, 2)
    assert (readings[67].chest, readings[67].breathing_bpm) == (Chest.STILL, None)
    assert 10 <= readings[67].still_s <= 16


def test_a_marked_bed_needs_no_face_and_ignores_a_visitor_and_a_curtain():
    readings = read(render_bedroom([Spell(40, covered=True, visitor=True, curtain=True)]), bed=MARK)
    assert set(pulses(readings)) == {None}
    assert_none_wrong(breaths(readings), 14, 2)
    assert_all_near(breaths(readings, 32), 14, 2)
    assert presences(readings, 32) == {Presence.IN_BED}


def test_a_visitor_does_not_stand_in_for_a_sleeper_whose_breathing_stops():
    turned = Spell(18, across=0.3, facing=False, infrared=True)
    visited = replace(turned, seconds=20, visitor=True)
    spells = [Spell(18, infrared=True), turned, visited, replace(visited, breathing_bpm=0)]
    readings = read(render_bedroom(spells))
    assert set(pulses(readings, 22) + breaths(readings, 66)) == {None}
    assert readings[75].chest is Chest.STILL


@pytest.mark.parametrize("bed", ["", MARK], ids=["unmarked", "marked"])
def test_a_bed_that_is_left_is_empty_though_the_curtain_waves(bed):
    readings = read(render_bedroom([Spell(20, curtain=True), Spell(21, in_bed=False, curtain=True)]), bed=bed)
    assert presences(readings, 3, 19) == {Presence.IN_BED}
    assert presences(readings, 38) == {Presence.EMPTY}
    assert_no_number(readings, 23)


def test_a_curtain_that_the_sleeper_has_lain_beside_is_not_taken_for_their_breathing():
    first = Spell(18, breathing_bpm=12, across=0.13, roll_deg=3, infrared=True, light=0.7)
    beside = replace(first, across=-0.44, roll_deg=-11, facing=False)
    back = replace(beside, seconds=30, across=0.32, roll_deg=7, curtain=True)
    readings = read(render_bedroom([first, beside, back, replace(back, seconds=26, in_bed=False)]))
    assert_all_near(breaths(readings, 56, 64), 12, 1.5)
    assert_no_number(readings, 70)
    assert presences(readings, 90) == {Presence.EMPTY}


def test_a_curtain_that_the_chests_region_reaches_over_is_not_taken_for_breathing():
    first = Spell(22, breathing_bpm=12, across=-0.5, roll_deg=-15, infrared=True, light=0.7)
    away = replace(first, seconds=34, across=0.2, roll_deg=8, facing=False, curtain=True)
    readings = read(render_bedroom([first, away, replace(away, seconds=26, in_bed=False)]))
    assert_all_near(breaths(readings, 50, 55), 12, 1.5)
    assert_no_number(readings, 60)
    assert presences(readings, 80) == {Presence.EMPTY}


def test_a_short_curtain_where_the_sleeper_once_lay_is_not_taken_for_their_breathing(monkeypatch):
    class ShortCurtain(bedroom._Set):
        def __init__(self, rng):
            super().__init__(rng)
            self._curtain[:111] = self._curtain[200:] = 0  # so its shape does not give it away

    monkeypatch.setattr(bedroom, "_Set", ShortCurtain)
    first = Spell(18, breathing_bpm=12, across=-0.5, infrared=True, light=0.7)
    turned = replace(first, across=-0.2, facing=False)
    away = replace(turned, seconds=30, across=0.3, curtain=True)
    readings = read(render_bedroom([first, turned, away, replace(away, seconds=26, in_bed=False)]))
    assert_all_near(breaths(readings, 56, 64), 12, 1.5)
    assert_no_number(readings, 70)
    assert presences(readings, 90) == {Presence.EMPTY}


def test_a_slow_turn_under_the_blanket_is_not_an_empty_bed(monkeypatch):
    monkeypatch.setattr(bedroom, "MOVE_S", 8)
    across = np.random.default_rng(9).uniform(-0.4, 0.4, 2).tolist()
    first = Spell(22, breathing_bpm=12, across=across[0], infrared=True, light=0.7)
    under = replace(first, seconds=30, across=across[1], facing=False, covered=True)
    readings = read(render_bedroom([first, under], seed=9))
    assert Presence.EMPTY not in presences(readings, 3)
    assert_all_near(breaths(readings, 46), 12, 3)


def test_darkness_is_neither_an_empty_bed_nor_a_still_chest():
    readings = read(render_bedroom([Spell(22), Spell(20, light=0.01)]))
    assert readings[21].chest is Chest.BREATHING
    assert presences(readings, 26) == {Presence.IN_BED}
    assert {readings[t].chest for t in range(25, 42)} == {Chest.UNSEEN}


def test_a_real_torso_in_a_marked_bed_breathes_about_15_times_a_minute(shared):
    with read_recording(shared / "data" / "clips" / "torso.mp4") as recording:
        assert_all_near(breaths(read(recording, bed="0.1,0.1,0.8,0.8"), 22), 15, 1)
