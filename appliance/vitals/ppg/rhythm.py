"""Whether a pulse is irregular, and how much a regular one varies (SDNN). In doubt there is no answer."""

import math
from typing import NamedTuple

from appliance.vitals.ppg.beats import Beat
from appliance.vitals.ppg.intervals import Intervals
from appliance.vitals.ppg.networks import rhythm_beliefs, shipped

LEAST_RECENT_S = 24
LEAST_BELIEF = 0.6  # in the usual beat: with less, noise would decide
TO_SAY, TO_GO_ON = 0.95, 0.8  # the belief that either answer needs at first, and then to stand
LEAST_NORMAL_S = 42
SDNN_DOUBT_MS = 9  # the most standard error with which SDNN is given


class Rhythm(NamedTuple):
    irregular: bool | None = None
    sdnn_ms: float | None = None


class RhythmFinder:
    def __init__(self) -> None:
        self._intervals = Intervals()
        self._irregular: bool | None = None

    def find(self, t: int, beats: list[Beat], fps: float) -> Rhythm:
        """Call for each second that has a pulse, with the beats of its window."""
        self._intervals.add(t, beats)
        series = self._intervals.series(t, fps) if self._intervals.recent_s(t) >= LEAST_RECENT_S else None
        if not series or series.recent_belief < LEAST_BELIEF:
            self._irregular = None
            return Rhythm()
        odds, correction, doubt = rhythm_beliefs(shipped(), series.inputs, series.pooling)[0].tolist()
        likelier, belief = odds > 0, 1 / (1 + math.exp(-abs(odds)))
        self._irregular = likelier if belief > (TO_GO_ON if likelier == self._irregular else TO_SAY) else None
        sdnn_ms = series.spread_ms * math.exp(correction)
        clean = series.normal_s >= LEAST_NORMAL_S and sdnn_ms * math.exp(doubt) <= SDNN_DOUBT_MS
        return Rhythm(self._irregular, sdnn_ms if clean and self._irregular is False else None)
