"""Kinds of pulseless noise that the tracker's simulator does not make, as each frame's colour."""

import numpy as np

from appliance.readings import Sample
from appliance.vitals.adaptive import Adaptive

FPS = 20


def spikes(rng, count):
    """Tails far heavier than a bell curve's, as from a loose cable."""
    return rng.standard_t(1.5, (count, 3))


def telegraph(rng, count):
    """Each colour flips between two levels, as a white balance that cannot decide."""
    return 4 * (np.cumsum(rng.random((count, 3)) < 1.5 / FPS, axis=0) % 2)


def hunting(rng, count):
    """An exposure that creeps up and drops back, at uneven times."""
    frames = np.arange(count)
    since = frames - np.maximum.accumulate(frames * (rng.random(count) < 0.8 / FPS))
    return np.outer(since / FPS, [9, 10, 8])


def sweep(rng, count):
    """A light whose flicker slides slowly through every rate."""
    hz = 2.2 + 1.7 * np.sin(np.arange(count) / FPS / 20 + rng.uniform(0, 6.3))
    return np.outer(np.sin(2 * np.pi * np.cumsum(hz) / FPS), [5.1, 5, 4.9])


def leaves(rng, count):
    """Shadows of many swaying things, green against the sky's blue."""
    turns = np.cumsum(rng.uniform(0.2, 2.5, 40) * (1 + 0.9 * rng.normal(size=(count, 40))), axis=0) / FPS
    return np.sin(2 * np.pi * turns) @ (rng.normal(size=(40, 1)) * [0.5, 0.7, 0.3])


def chaos(rng, count):
    """The logistic map: no randomness, and no rhythm."""
    values = [rng.uniform(0.1, 0.9, 3)]
    for _ in range(count // 4 + 1):
        values.append(3.999 * values[-1] * (1 - values[-1]))
    return 4 * np.repeat(values, 4, axis=0)[:count]


NOISES = {kind.__name__: kind for kind in (spikes, telegraph, hunting, sweep, leaves, chaos)}


def false_pulse_seconds(kind, seconds, seed):
    rng, count = np.random.default_rng(seed), seconds * FPS
    changes = np.diff(NOISES[kind](rng, count + 1) + 0.3 * rng.normal(size=(count + 1, 3)), axis=0) / 1000
    adaptive, false = Adaptive(), 0
    for frame, change in enumerate(changes, 1):
        adaptive.add(Sample(frame / FPS, change[None]))
        if frame % FPS == 0:
            false += adaptive.estimate(frame // FPS).pulse_bpm is not None
    return false
