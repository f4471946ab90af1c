"""Beats, found in the wave and counted in frame time."""

import itertools
import math
from collections import deque

import numpy as np

from appliance.readings import Floats
from appliance.vitals.signals import band_pass, peak_places


def find_beats(times_s: Floats, wave: Floats, hz: float) -> Floats:
    """The times of a wave's peaks, looking no more than about half the rate to either side of `hz`."""
    rate_hz = 1 / (times_s[1] - times_s[0])
    beats_s = times_s[0] + peak_places(band_pass(wave, rate_hz, 0.62 * hz, 1.5 * hz, order=8)) / rate_hz
    edge_s = 0.3 / hz  # nearer the end, a peak is pulled by its mirror image
    inner: Floats = beats_s[(beats_s > times_s[0] + edge_s) & (beats_s < times_s[-1] - edge_s)]
    return inner


def rate_and_spread(beats_s: Floats, trust: Floats) -> tuple[float, float]:
    """Beats a second, and the intervals' spread as a share of their mean, with a weight for each beat."""
    if len(beats_s) < 3:
        return 0.0, math.inf
    intervals_s, weights = np.diff(beats_s), np.minimum(trust[1:], trust[:-1]) + 1e-9
    hz = float(weights.sum() / (weights @ intervals_s))
    return hz, float(np.sqrt(weights @ (intervals_s * hz - 1) ** 2 / weights.sum()))


class BeatCount:
    """One subject's beats and the time that they took. Time without a pulse is not counted."""

    def __init__(self) -> None:
        self.beats = 0
        self.recent_s: deque[float] = deque(maxlen=20)  # three seconds of the fastest pulse, and to spare
        self._measured_s = 0.0

    @property
    def mean_bpm(self) -> float | None:
        return self.beats * 60 / self._measured_s if self.beats else None

    def add(self, beats_s: Floats) -> tuple[float, ...]:
        """Count those of a window's beats that are new, each with the interval that it ends."""
        new = []
        for before_s, beat_s in itertools.pairwise(beats_s.tolist()):
            interval_s = beat_s - before_s
            since_s = beat_s - self.recent_s[-1] if self.recent_s else math.inf
            if since_s > 0.5 * interval_s:
                self.beats += 1
                self._measured_s += since_s if since_s < 1.5 * interval_s else interval_s
                self.recent_s.append(beat_s)
                new.append(beat_s)
        return tuple(new)
