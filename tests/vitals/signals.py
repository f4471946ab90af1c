"""Samples made without pictures, for tests that need many seconds of them."""

import numpy as np

from appliance.pipeline.measurement import Measurement
from appliance.pipeline.options import Options
from appliance.readings import Flow, Sample
from appliance.vitals.breathing.finder import BreathFinder

BLOOD_RGB = np.array([0.35, 1.0, 0.55])
GRID = (8, 10)
HEAD, ROI, BODY = np.zeros(GRID, bool), np.zeros(GRID), np.zeros((*GRID, 2))
HEAD[1:3, 4:6], ROI[4:, 2:8] = True, 1
BODY[4:7, 3:7, 1] = -1  # how each cell moves when the chest rises by a pixel


def flow(t_s, shift, stirred=False, head=HEAD):
    """Of a picture with texture in every cell."""
    return Flow(t_s, shift, np.tile([1.0, 0, 1], (*GRID, 1)), np.full(GRID, stirred), ROI, head)


def flow_errors(rng, size_px=0.01):
    """A picture's noise is in the step to it, and again in the step from it."""
    last = 0
    while True:
        now = rng.normal(0, size_px, (*GRID, 2))
        yield now - last
        last = now


def noise(rng, count, slope=0.0, columns=3):
    """Of unit variance, with power that falls as frequency to the `slope`: 0 is white and 1 is pink."""
    spectrum = np.fft.rfft(rng.normal(size=(count, columns)), axis=0)
    spectrum /= np.maximum(np.arange(len(spectrum)), count / 3000)[:, None] ** (slope / 2)
    values = np.fft.irfft(spectrum, count, axis=0)
    return values / values.std()


def beating(beats, harmonic=0.4):
    """The colour of skin, given the number of beats so far at each time."""
    angle = 2 * np.pi * beats
    return -0.0016 * np.outer(np.sin(angle) + harmonic * np.sin(2 * angle), BLOOD_RGB)


def estimates(times_s, rgb, chest=None, monochrome=False):
    """What `adaptive` makes of the skin's colour and the chest's height in pixels, by second."""
    breathing = BreathFinder()
    adaptive, found = Measurement(Options(), 1, 0, breathing), {}
    changes = np.diff(rgb, axis=0, prepend=rgb[:1])
    rises = [None] * len(rgb) if chest is None else np.diff(chest, prepend=chest[0])
    errors = flow_errors(np.random.default_rng(0))
    for t_s, change, rise in zip(times_s, changes, rises, strict=True):
        while len(found) + 1 < t_s:
            found[len(found) + 1] = adaptive.reading(len(found) + 1, None)
        adaptive.add(Sample(t_s, change[None], monochrome=monochrome))
        if rise is not None:
            breathing.add_flow(flow(t_s, rise * BODY + next(errors)))
    return found


def false_seconds(slope, seconds, seed, fps=16, monochrome=False):
    """How often pure noise gives a number. Odd seeds add noise in brightness, as a real camera has."""
    rng = np.random.default_rng(seed)
    values = 0.002 * noise(rng, seconds * fps, slope, columns=4)
    rgb = values[:, [0, 0, 0]] if monochrome else values[:, :3] + seed % 2 * 2 * values[:, 3:]
    found = estimates(np.arange(len(rgb)) / fps, rgb, monochrome=monochrome)
    return sum(bool(estimate.pulse_bpm or estimate.breathing_bpm) for estimate in found.values())
