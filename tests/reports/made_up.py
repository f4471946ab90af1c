"""Readings with known content, so that reports are tested apart from the measuring."""

import numpy as np

from appliance.readings import Reading, Status, Waves
from appliance.reports.timeline import Timeline


def pulse_wave(t_s):
    return 0.8 * np.cos(2 * np.pi * 1.25 * t_s)


def breath_wave(t_s):
    return 0.5 * np.sin(2 * np.pi * 0.25 * t_s)


def readings(script):
    """One reading for each letter: `a`cquiring, `m`easuring at 75 bpm, `u`nverified at 90, or `n`o face."""
    for t, letter in enumerate(script, 1):
        times = Waves.times(t)
        waves = Waves(times[0], pulse_wave(times), np.zeros_like(times), breath_wave(times))
        beats_s = tuple(n * 0.8 for n in range(2 * t) if t - 1 <= n * 0.8 < t)
        if letter == "n":
            yield Reading(t, Status.NO_FACE, Waves.gap(t))
        elif letter == "a":
            yield Reading(t, Status.ACQUIRING, waves)
        else:
            verified = letter == "m"
            pulse_bpm = 75.0 if verified else 90.0
            yield Reading(t, Status.MEASURING, waves, pulse_bpm, 15.0, verified=verified, new_beats_s=beats_s)


def timeline(script):
    made = Timeline()
    for reading in readings(script):
        made.add(reading)
    return made
