"""The likeliest rate in one window, and what speaks against showing it."""

import numpy as np

from appliance.vitals.beats import find_beats, rate_and_spread
from appliance.vitals.cleaning import Cleaned
from appliance.vitals.evidence import Scores
from appliance.vitals.impostors import impostors
from appliance.vitals.signals import moving_mean
from appliance.vitals.window import RATE_HZ, WINDOW_S, Signals

RANGE_BPM = (38.5, 225.0)  # 40 to 220, and room for a reading's own error
LEAST_SCORE = 3.5  # in this window alone, whatever went before
LEAST_COLOUR_SURPRISE = 3.0  # in some mix that is blind to brightness
FAINT = 1 / 3  # of the usual beat's height
IN_PHASE = 0.8  # 1 for a steady tone; one beat gained or lost within the window takes it below this
STEADY = 0.9  # a tone this far in phase has gained or lost no beat, whatever the count says
COUNT_AGREES = 0.1  # of the rate: one beat in the window, at 60 bpm
COUNT_NOISE_BPM = 2.0  # a count this close to the spectrum's peak differs from it by noise alone


class Candidate:
    def __init__(self, signals: Signals, cleaned: Cleaned, scores: Scores, index: int) -> None:
        self._signals, self._cleaned, self._scores, self._index = signals, cleaned, scores, index
        mix = int(np.argmax(scores.score[index]))
        self.score = float(scores.score[index, mix])
        self.hz = scores.band.top_near(scores.power[:, mix], index)
        self.wave, self._calm = cleaned.waves[:, mix], cleaned.calm[:, mix]
        self.beats_s = find_beats(signals.times_s, self.wave, self.hz)
        trust = np.interp(self.beats_s, signals.times_s, self._calm)
        self._counted_hz, self._spread = rate_and_spread(self.beats_s, trust)
        self._apart = abs(self._counted_hz / self.hz - 1)
        self._tone = np.exp(-2j * np.pi * self.hz * signals.times_s)
        swing = moving_mean(self.wave * self._tone, round(1.5 * RATE_HZ / self.hz))
        heights = np.abs(swing) + 1e-20
        # A faint beat may be one too many or too few. Only a tone that keeps its phase can vouch for it.
        self._every_beat_clear = heights[RATE_HZ // 2 : -RATE_HZ // 2].min() > FAINT * heights.mean()
        self._in_phase = abs(swing.mean()) / heights.mean()

    @property
    def bpm(self) -> float:
        """The count gives the true mean of a changing rate. In noise the spectrum's peak is steadier."""
        counted_well = self._every_beat_clear and self._apart < COUNT_AGREES
        apart_bpm = 60 * (self._counted_hz - self.hz) * counted_well
        return float(60 * self.hz + apart_bpm**3 / (apart_bpm**2 + COUNT_NOISE_BPM**2))

    def doubts(self, showing: bool) -> list[str]:
        """It takes more to start showing a rate than to go on."""
        height = np.abs(moving_mean(self.wave * self._tone, 3 * RATE_HZ))
        colour = self._scores.surprise[self._index, : self._cleaned.colour_mixes]
        checks = {
            "weak now": self.score > LEAST_SCORE,
            "out of range": RANGE_BPM[0] <= self.bpm <= min(RANGE_BPM[1], 29.5 * self._signals.fps),
            "gone from the last seconds": height[-3 * RATE_HZ // 2] > 0.35 * height.mean(),
            "mostly bursts": self._calm.mean() > 0.7,
            "another rate as likely": showing or self.score > self._rival_score() + 2,
            "not in the colour": showing or self._signals.monochrome or colour.max() > LEAST_COLOUR_SURPRISE,
            "beats in doubt": (showing and self._in_phase > STEADY) or self._beats_agree(showing),
        }
        failed = [doubt for doubt, passed in checks.items() if not passed]
        return failed + impostors(self._signals, self._cleaned, self.hz, self._calm, showing)

    def _beats_agree(self, showing: bool) -> bool:
        # The count can miss a very early beat, so beats must be more even where the phase cannot check it.
        even = self._spread < (0.2 if showing else 0.15) * min(self._in_phase / IN_PHASE, 1)
        if self._every_beat_clear:
            return bool(even and self._apart < COUNT_AGREES)
        # In a window that is not yet full, one beat gained or lost is a larger error.
        least_in_phase = IN_PHASE if showing or self._signals.span_s >= WINDOW_S else STEADY
        return bool(even and self._apart < 0.6 * COUNT_AGREES and self._in_phase > least_in_phase)

    def _rival_score(self) -> float:
        hz = self._scores.band.hz
        harmonic = np.maximum(np.round(hz / self.hz), 1)
        apart = (np.abs(hz - harmonic * self.hz) > 0.2 + 0.05 * hz) & (hz > RANGE_BPM[0] / 60)
        return float(self._scores.score[apart].max(initial=0))
