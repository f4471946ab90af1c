import numpy as np
import pytest

from appliance.readings import Chest
from appliance.vitals.breathing.finder import BreathFinder
from tests.scenes import assert_all_near, assert_none_wrong, breaths
from tests.vitals.signals import BLOOD_RGB, BODY, GRID, HEAD, beating, estimates, flow, flow_errors, noise

LOOKS_HZ = 6
EVERYTHING = np.tile([0.0, 1], (*GRID, 1))
CURTAIN, NODDING = np.zeros((*GRID, 2)), np.zeros((*GRID, 2))
CURTAIN[:, 7:, 0] = NODDING[:5, 3:7, 0] = 1  # each reaches into the chest's region


def watch(seconds, *motions, stirred=lambda t: False, head=HEAD):
    """What is found in each second. A motion is a shape, and its size in pixels as a function of time."""
    finder, found, errors = BreathFinder(), {}, flow_errors(np.random.default_rng(1))
    times_s = np.arange(seconds * LOOKS_HZ + 1) / LOOKS_HZ
    places = sum(np.multiply.outer(size_at(times_s), shape) for shape, size_at in motions)
    for t_s, step in zip(times_s[1:], np.diff(places, axis=0), strict=True):
        finder.add_flow(flow(t_s, step + next(errors), stirred(t_s), head))
        if t_s % 1 == 0:
            found[int(t_s)] = finder.find(int(t_s), None)
    return found


def rates(found, first=1, last=None):
    return [found[t].bpm for t in range(first, (last or max(found)) + 1)]


def breathing(breaths_so_far):
    """With the pause after breathing out that a person has."""
    return 0.6 * np.sin(np.pi * breaths_so_far) ** 4


def steady(bpm, until_s=np.inf):
    return BODY, lambda t: breathing(np.minimum(t, until_s) * bpm / 60)


def swinging(shape, bpm, size_px):
    return shape, lambda t: size_px * np.sin(2 * np.pi * bpm / 60 * t)


@pytest.mark.parametrize("bpm", [4, 5, 7, 9, 12, 18, 27, 40, 55, 70])
def test_every_rate_shows_within_four_breaths_or_twenty_seconds_and_stays(bpm):
    found = watch(80, (BODY, lambda t: breathing(t * bpm / 60 + bpm / 7)))
    assert_none_wrong(rates(found), bpm, 1)
    assert_all_near(rates(found, max(240 // bpm, 20)), bpm, 0.6)


@pytest.mark.parametrize("bpm", [2.5, 85, 110])
def test_a_rate_out_of_range_gives_no_number(bpm):
    assert set(rates(watch(90, steady(bpm)))) == {None}


@pytest.mark.parametrize("others", [[], [swinging(EVERYTHING, 23, 0.15)], [swinging(CURTAIN, 19, 0.7)]])
def test_a_held_breath_is_a_still_chest_whatever_else_moves(others):
    found = watch(120, steady(15, until_s=40), *others)
    assert_all_near(rates(found, 33, 40), 15, 0.5)
    assert set(rates(found, 48)) == {None}
    assert {found[t].chest for t in range(48, 121)} == {Chest.STILL}
    assert found[120].still_s == pytest.approx(80, abs=2)


@pytest.mark.parametrize(("before", "after"), [(12, 30), (30, 12), (24, 48), (16, 8)])
def test_a_change_of_rate_is_followed(before, after):
    found = watch(
        80, (BODY, lambda t: breathing((before * t + (after - before) * np.maximum(t - 40, 0)) / 60))
    )
    assert_none_wrong(rates(found, 56), after, 2)
    assert_all_near(rates(found, 62), after, 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_drifting_chest_is_not_breathing(seed):
    rng = np.random.default_rng(seed)
    assert set(rates(watch(200, (BODY, lambda t: np.cumsum(rng.normal(0, 0.02, len(t))))))) == {None}


@pytest.mark.parametrize("seed", range(3))
def test_a_restless_head_neither_hides_the_breath_nor_halves_it(seed):
    rng = np.random.default_rng(seed)
    found = watch(90, steady(13), (NODDING, lambda t: 0.6 * noise(rng, len(t), slope=2.5)[:, 0]))
    assert_none_wrong(rates(found), 13, 1)
    assert sum(map(bool, rates(found, 31))) > 50


def test_a_head_that_keeps_stirring_the_neck_does_not_hide_the_breath():
    stirred = HEAD.copy()
    stirred[3:5, 2:7] = True
    below = BODY * ~stirred[..., None], steady(15)[1]
    assert_all_near(rates(watch(40, below, stirred=lambda t: stirred), 25), 15, 0.6)


@pytest.mark.parametrize(
    ("head", "neck"), [((1, 0), (1, 0.5)), ((0, 1), (0, 0.7))], ids=["rocking", "nodding"]
)
def test_a_head_too_quick_to_follow_does_not_pass_for_breathing_by_the_neck(head, neck):
    fringe = np.zeros((*GRID, 2))
    fringe[:4, 3:7], fringe[4, 3:7], fringe[HEAD] = head, neck, 0
    motion = swinging(fringe, 52, 0.8)
    assert set(rates(watch(40, motion, stirred=lambda t: HEAD))) == {None}
    assert_all_near(rates(watch(40, motion, steady(15), stirred=lambda t: HEAD), 25), 15, 0.6)


def test_a_breath_that_shows_only_along_a_slanting_edge_is_found():
    edge = np.zeros((*GRID, 2))
    edge[range(4, 8), range(3, 7), 1] = -1
    assert_all_near(rates(watch(40, (edge, steady(15)[1])), 25), 15, 0.6)


@pytest.mark.parametrize("head", [HEAD, HEAD & False], ids=["face", "no face"])
@pytest.mark.parametrize("motion", [swinging(EVERYTHING, 22, 0.5), swinging(CURTAIN, 17, 0.7)])
def test_a_sway_or_a_curtain_is_not_breathing_and_does_not_hide_it(motion, head):
    assert {breath.chest for breath in watch(60, motion, head=head).values()} == {Chest.UNSEEN}
    assert_all_near(rates(watch(60, motion, steady(12), head=head), 35), 12, 0.7)


def test_a_chest_that_is_lost_in_a_turn_is_unseen_and_not_still():
    found = watch(90, steady(15, until_s=40), stirred=lambda t: 40 < t < 44)
    assert {found[t].chest for t in range(42, 91)} == {Chest.UNSEEN}


def test_breathing_is_found_again_in_another_place_after_a_turn():
    elsewhere = np.roll(BODY[..., ::-1], 1, axis=1), lambda t: breathing(np.maximum(t - 44, 0) * 20 / 60)
    found = watch(80, steady(15, until_s=40), elsewhere, stirred=lambda t: 40 < t < 44)
    assert_none_wrong(rates(found, 42), 20, 1)
    assert_all_near(rates(found, 62), 20, 0.6)


@pytest.mark.parametrize(("swing", "expected"), [(0.04, 16), (0, None)])
def test_without_a_chest_the_skin_and_the_beats_must_both_show_the_breath(swing, expected):
    times_s = np.arange(60 * 15) / 15
    breath = np.sin(2 * np.pi * times_s * 16 / 60)
    rgb = beating(np.cumsum(75 * (1 + swing * breath)) / 60 / 15) - 0.0008 * np.outer(breath, BLOOD_RGB)
    found = estimates(times_s, rgb + 0.0002 * noise(np.random.default_rng(1), len(rgb)))
    assert breaths(found, 35) == pytest.approx([expected] * 25, abs=0.7)


def test_the_breath_wave_follows_the_chest_without_seams():
    times_s = np.arange(402) / 10
    found = estimates(times_s, beating(1.5 * times_s), 0.3 * np.sin(times_s * np.pi / 2))
    wave = np.concatenate([found[t].waves.breath for t in range(22, 40)])
    assert np.corrcoef(wave, np.sin((20 + np.arange(len(wave)) / 100) * np.pi / 2))[0, 1] > 0.95
    assert np.abs(np.diff(wave)).max() < 0.03
