"""What the papers' methods share: a count of beats, and the estimate that carries it to every output."""

from collections import deque

import numpy as np

from appliance.readings import Estimate, Floats, Waves
from appliance.vitals.ecg import ecg_shape

# The third paper's band. The other two state none, and their sums can come to a rate that no heart has.
LOWEST_BPM, HIGHEST_BPM = 40, 230
GAP_S = 0.75  # a longer wait than this between two frames means that the subject was out of sight
_DRAWN_BEATS = 64  # more than even noise can put into the three seconds that one drawing needs


class Beats:
    """One subject's beats, in bounded memory."""

    def __init__(self) -> None:
        self.count = 0
        self._recent_s: deque[float] = deque(maxlen=_DRAWN_BEATS)
        self._new_s: list[float] = []

    @property
    def last_s(self) -> float:
        return self._recent_s[-1] if self._recent_s else -np.inf

    def add(self, t_s: float) -> None:
        self.count += 1
        self._recent_s.append(t_s)
        self._new_s.append(t_s)

    def mean_bpm(self, seconds: float) -> float | None:
        """The first paper's equation 4: pulses x 60 / time. No pulses are no rate, never a rate of 0."""
        return self.count * 60 / seconds if self.count and seconds else None

    def estimate(self, t: int, wave: Floats, pulse_bpm: float | None, mean_bpm: float | None) -> Estimate:
        """The estimate at `t`, given the method's `wave` at `Waves.times(t)`. Hands the new beats over."""
        times_s, gap = Waves.times(t), Waves.gap(t)
        ecg, beats_s = gap.ecg, gap.beats_s
        if pulse_bpm is not None and LOWEST_BPM <= pulse_bpm <= HIGHEST_BPM:
            ecg = np.where(np.isnan(wave), np.nan, ecg_shape(times_s, self._recent_s, pulse_bpm))
            beats_s = tuple(beat for beat in self._recent_s if gap.start_s <= beat < gap.end_s)
        else:
            pulse_bpm = None
        new_s, self._new_s = tuple(self._new_s), []
        waves = Waves(gap.start_s, wave, ecg, gap.breath, beats_s)
        return Estimate(waves, pulse_bpm, beats=self.count, mean_bpm=mean_bpm, new_beats_s=new_s)
