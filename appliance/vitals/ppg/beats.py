"""Beats, found in time and counted in frame time."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats
from appliance.vitals.ppg.cleaning import RATE_HZ

LIKELY = 0.45  # a mark this high is a beat
POSSIBLE = 0.08  # and one this high is, where the rate says that a beat is missing
# A slow pulse's second wave stands well apart, so there a mark must be surer to be an early beat.
SLOW_BPM, SLOW_LIKELY = (38, 48), 0.9
SHORTEST_S = 0.22  # no heart beats twice within this
RUN_UP_S = 0.2  # a beat that comes sooner than this after the skin does is timed badly
LONGEST = 2.4  # usual intervals: a dropped beat leaves two, and a longer pause is lost signal


class Beat(NamedTuple):
    t_s: float  # the steepest moment of its upstroke
    belief: float  # falls below 1 with doubt of whether it is there, and of just when
    # Since the beat before, as one window saw both. None where the skin or the pulse was lost in between.
    interval_s: float | None


def find_beats(start_s: float, marks: Floats, seen: Floats, bpm: float) -> tuple[list[Beat], float]:
    """The beats of one window, from the network's marks and the tracker's rate.

    With them comes how many more are expected among the marks that were too faint or too early to count.
    """
    height = np.log(marks + 1e-6)
    before, here, after = height[:-2], height[1:-1], height[2:]
    at = np.flatnonzero((here > before) & (here >= after) & (here > math.log(POSSIBLE)))
    # A mark is a bell curve, so its logarithm is a parabola, whose top lies between the samples.
    shift = 0.5 * (before[at] - after[at]) / (before[at] - 2 * here[at] + after[at])
    beliefs = np.minimum(np.exp(here[at] - 0.25 * (before[at] - after[at]) * shift), 1)
    times_s = start_s + (at + 1 + shift) / RATE_HZ

    early_from = np.interp(bpm, SLOW_BPM, (SLOW_LIKELY, LIKELY))
    usual_s, kept = 60 / bpm, dict[float, float]()
    for belief, t_s in sorted(zip(beliefs.tolist(), times_s.tolist(), strict=True), reverse=True):
        room_s = max(SHORTEST_S, (0.3 if belief > early_from else 0.65) * usual_s)
        if all(abs(t_s - other_s) > room_s for other_s in kept):
            kept[t_s] = belief
    beats: list[Beat] = []
    in_sight = seen.tolist()
    for t_s in sorted(kept):
        last_s = beats[-1].t_s if beats else -math.inf
        joined = t_s - last_s < LONGEST * usual_s
        first = int(max(last_s - RUN_UP_S - start_s, 0) * RATE_HZ)
        joined = joined and all(in_sight[first : int((t_s - start_s) * RATE_HZ)])
        beats.append(Beat(t_s, kept[t_s], t_s - last_s if joined else None))
    return beats, sum(sorted(marks[at + 1].tolist())[: len(at) - len(beats)])


def counted_bpm(beats: list[Beat]) -> tuple[float, float]:
    """The beats' mean rate, and how sure the least sure of them is. The two at the ends matter less."""
    intervals_s = [beat.interval_s for beat in beats if beat.interval_s]
    if len(intervals_s) < 3:
        return 0.0, 0.0
    return 60 * len(intervals_s) / sum(intervals_s), min(beat.belief for beat in beats[1:-1])


def beats_after(last_s: float, beats: list[Beat], until_s: float) -> list[Beat]:
    """Those of a window's beats that an earlier window has not given, though it may have timed them apart."""
    return [
        beat
        for beat in beats
        if beat.interval_s and last_s + min(0.5 * beat.interval_s, 0.3) < beat.t_s <= until_s
    ]


class BeatCount:
    """One subject's beats and the time that they took. Time without a pulse is not counted."""

    def __init__(self) -> None:
        self.beats = 0
        self.recent_s: deque[float] = deque(maxlen=20)  # three seconds of the fastest pulse, and to spare
        self._measured_s = 0.0

    @property
    def mean_bpm(self) -> float | None:
        return self.beats * 60 / self._measured_s if self.beats else None

    def add(self, beats: list[Beat], until_s: float) -> tuple[float, ...]:
        """Count those that are new, each with the interval that it ends."""
        new = beats_after(self.recent_s[-1] if self.recent_s else -math.inf, beats, until_s)
        self.beats += len(new)
        self._measured_s += sum(beat.interval_s or 0 for beat in new)
        self.recent_s.extend(beat.t_s for beat in new)
        return tuple(beat.t_s for beat in new)
