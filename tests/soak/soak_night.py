"""A simulated night, from frames to alarms: no planted event is missed, and hardly anybody is woken."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from appliance.care.bedside import Bedside
from appliance.events import AlarmEvent
from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.settings.care import Alarms
from appliance.sources.simulator.bedroom import Spell, render_bedroom

TURNS = 30
EVENT_S, CAUGHT_S = 50, 30
LAMP_OUT = 10  # the turn after which the camera sees by infrared
VISITS = (4, 15, 24)
ON_BACK, ON_FRONT, UNDER_BLANKET = {}, {"facing": False}, {"covered": True}
# By the turn that it follows: the alarm that is due, how the sleeper lies, and what happens.
EVENTS = {
    2: ("pulse_high", ON_BACK, {"pulse_bpm": 140}),
    5: ("no_breathing", ON_BACK, {"breathing_bpm": 0}),
    8: ("pulse_low", ON_BACK, {"pulse_bpm": 38}),
    12: ("no_breathing", ON_FRONT, {"breathing_bpm": 0}),
    15: ("no_breathing", ON_FRONT, {"breathing_bpm": 0}),  # beside a visitor
    17: ("breathing_high", UNDER_BLANKET, {"breathing_bpm": 42}),
    20: ("bed_empty", ON_FRONT | {"curtain": True}, {"in_bed": False}),
    22: ("no_breathing", UNDER_BLANKET | {"curtain": True}, {"breathing_bpm": 0}),
    26: ("pulse_high", ON_BACK, {"pulse_bpm": 135}),
    28: ("no_breathing", ON_BACK | {"rocking_px": 0.25}, {"breathing_bpm": 0}),
}


def night(seconds, seed):
    """Each spell, with the alarm that it should raise."""
    rng = np.random.default_rng(seed)
    across = 0
    for turn in range(TURNS + 1):
        alarm, posture, change = EVENTS.get(turn, (None, None, {}))
        if posture is None:
            posture = rng.choice([ON_BACK, ON_FRONT, ON_FRONT, UNDER_BLANKET]) if turn else ON_BACK
        across = rng.uniform(0.1, 0.5) * (-1 if across > 0 else 1)
        lying = Spell(
            (seconds / (TURNS + 1) - EVENT_S) / 2,
            pulse_bpm=rng.uniform(56, 76),
            breathing_bpm=rng.uniform(11, 19),
            across=across,
            roll_deg=rng.uniform(-20, 20),
            infrared=turn > LAMP_OUT,
            light=0.7 if turn > LAMP_OUT else 1,
            **posture,
        )
        yield replace(lying, seconds=lying.seconds - 20), None
        yield replace(lying, seconds=20, visitor=turn in VISITS), None
        yield replace(lying, seconds=EVENT_S, visitor=turn in VISITS, **change), alarm
        if turn == LAMP_OUT:
            yield replace(lying, seconds=3, light=0.02), None
            lying = replace(lying, seconds=lying.seconds - 3, infrared=True, light=0.7)
        yield lying, None


def watch(script, seed, **options):
    """The readings, and the second and kind of each alarm that sounded."""
    bedside, readings, sounded = Bedside(Alarms(bed_empty_s=10), 0), [], []
    for reading in replay(render_bedroom((spell for spell, _ in script), seed=seed), Options(**options)):
        readings.append(replace(reading, waves=None))
        for event in bedside.see(reading, reading.t):
            if isinstance(event, AlarmEvent) and event.change == "start" and event.alarm.priority != "low":
                sounded.append((reading.t, event.alarm.kind))
    return readings, sounded


def judge(script, readings, sounded):
    """Each event's alarm with its delay, the needless alarms, and each scored second's error in breathing."""
    ends_s = list(accumulate(spell.seconds for spell, _ in script))
    delays, needless, errors, changed_s, last_bpm = [], sounded, [], 0, None
    for (spell, alarm), end_s in zip(script, ends_s, strict=True):
        start_s = end_s - spell.seconds
        if alarm:
            caught = [t - start_s for t, kind in sounded if kind == alarm and start_s < t < end_s]
            delays.append((alarm, round(caught[0]) if caught else None))
            needless = [(t, kind) for t, kind in needless if not start_s < t < end_s + 20]
        if (bpm := spell.breathing_bpm * spell.in_bed) != last_bpm:
            changed_s, last_bpm = start_s, bpm
        for reading in readings[int(max(start_s, changed_s + 20)) : int(end_s) - 1]:
            if bpm or reading.breathing_bpm:
                errors.append((reading.breathing_bpm or np.nan) - bpm)
    return delays, needless, np.abs(errors)


@pytest.mark.parametrize("seed", [1])
def test_a_night_has_at_most_one_needless_alarm_and_no_missed_event(seed):
    script = list(night(8 * 3600, seed))
    delays, needless, errors = judge(script, *watch(script, seed))
    print(f"Caught after so many seconds: {delays}. Needless: {needless}.")
    print(
        f"Breathing: {np.isfinite(errors).mean():.1%} shown of {len(errors)} s, "
        f"RMSE {np.sqrt(np.nanmean(errors**2)):.2f}, {np.sum(errors > 4)} s wrong."
    )
    assert len(delays) == 10
    assert all(delay is not None and delay <= CAUGHT_S for _, delay in delays)
    assert len(needless) <= 1
    assert np.mean(errors > 4) < 0.001
