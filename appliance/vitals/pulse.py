"""The pulse rate, and the gate that decides whether it may be shown."""

import math
from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.beats import find_beats, rate_and_spread
from appliance.vitals.cleaning import Cleaned, clean
from appliance.vitals.evidence import MOST_EVIDENCE, Scores, gather, score_rates
from appliance.vitals.signals import moving_mean
from appliance.vitals.window import RATE_HZ, WINDOW_S, Signals

RANGE_BPM = (38.5, 225.0)  # 40 to 220, and room for a reading's own error
LEAST_FPS = 7.0  # any slower, and a fast pulse would pass for a slow one
SHORTEST_S = 5.5  # four of the slowest beats

# Evidence needed to show a number. Noise gets another chance every second, so the bar rises with the time
# that has gone by without a pulse. A number that is showing stays on less.
TO_SHOW = 13.0
TO_SHOW_GROWTH = 2.2  # for each factor of e in that time
TO_SHOW_MOST = 19.0
TO_STAY = 8.0
LEAST_SCORE = 3.5  # in this window alone, whatever went before
SAME_PULSE_HZ = 0.15
LAPSE_S = 3  # a rate that was showing this recently is taken up again as if it still were

FAINT = 1 / 3  # of the usual beat's height
IN_PHASE = 0.8  # 1 for a steady tone; one beat gained or lost within the window takes it below this
STEADY = 0.9  # a tone this far in phase has gained or lost no beat, whatever the count says
COUNT_AGREES = 0.1  # of the rate: one beat in the window, at 60 bpm
COUNT_NOISE_BPM = 2.0  # a count this close to the spectrum's peak differs from it by noise alone

RESTLESS = 0.012  # face sizes of quick motion: about 2 mm, ten times a head at rest


@dataclass(frozen=True, eq=False)
class Pulse:
    wave: Floats  # at the window's times
    beats_s: Floats
    bpm: float | None
    quality: float
    moving: bool


class Candidate:
    """The likeliest rate in one window, and what the wave itself says about it."""

    def __init__(self, signals: Signals, cleaned: Cleaned, scores: Scores, index: int) -> None:
        self._signals, self._cleaned, self._scores, self._index = signals, cleaned, scores, index
        mix = int(np.argmax(scores.score[index]))
        self.score = float(scores.score[index, mix])
        first = max(index - 5, 0)
        self.hz = float(scores.band.hz[first + np.argmax(scores.power[first : index + 6, mix])])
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
        """What speaks against showing it. It takes more to start showing a rate than to go on."""
        tone = self._tone
        height = np.abs(moving_mean(self.wave * tone, 3 * RATE_HZ))
        taper = np.sqrt(np.hanning(len(tone))) * self._calm
        patches = np.einsum("t,tpc->pc", tone * taper, self._cleaned.patches)
        rgb, greens = self._cleaned.weights @ patches, patches[:, 1]
        colour_share = np.linalg.norm(rgb - rgb.mean()) / (abs(rgb.mean()) + 1e-20)
        colour = self._scores.surprise[self._index, : self._cleaned.colour_mixes]
        steady = showing and self._in_phase > STEADY
        # The count can miss a very early beat, so beats must be more even where the phase cannot check it.
        most_spread = (0.2 if showing else 0.15) * min(self._in_phase / IN_PHASE, 1)
        in_phase = (
            IN_PHASE if showing or self._signals.span_s >= WINDOW_S else STEADY
        )  # few beats, few checks
        checks = {
            "weak now": self.score > LEAST_SCORE,
            "out of range": RANGE_BPM[0] <= self.bpm <= min(RANGE_BPM[1], 29.5 * self._signals.fps),
            "gone from the last seconds": height[-3 * RATE_HZ // 2] > 0.35 * height.mean(),
            "made by compression": showing or not any(map(self._in_step, self._signals.cadences_s)),
            "mostly bursts": self._calm.mean() > 0.7,
            "count and spectrum differ": steady or self._apart < COUNT_AGREES,
            "a beat in doubt": steady
            or self._every_beat_clear
            or (self._in_phase > in_phase and self._apart < 0.06),
            "uneven beats": steady or self._spread < most_spread,
            "another rate as likely": showing or self.score > self._rival_score() + 2,
            # Motion brightens one side of a face and darkens the other; blood darkens it all.
            "patches disagree": abs(greens.sum()) > (0.3 if showing else 0.6) * np.abs(greens).sum()
            or not self._signals.monochrome,
            # Light and shade change the three colours alike; blood does not.
            "brightness only": self._signals.monochrome
            or (colour_share > 0.12 if showing else colour_share > 0.25 and colour.max() > 3),
        }
        return [doubt for doubt, passed in checks.items() if not passed]

    def _in_step(self, cadence_s: Floats) -> bool:
        """Compression tints skin as much as a pulse does, in its own rhythm and that rhythm's harmonics."""
        turns = self.hz * cadence_s
        if len(turns) < 3 or not 0.5 < np.diff(turns).mean() < 3.5:
            return False
        return bool(abs(np.exp(2j * np.pi * turns).mean()) > 0.6)  # within about 3 bpm

    def _rival_score(self) -> float:
        hz = self._scores.band.hz
        harmonic = np.maximum(np.round(hz / self.hz), 1)
        apart = (np.abs(hz - harmonic * self.hz) > 0.2 + 0.05 * hz) & (hz > RANGE_BPM[0] / 60)
        return float(self._scores.score[apart].max(initial=0))


class PulseFinder:
    """Follows one subject's pulse. Call `find` once a second."""

    def __init__(self) -> None:
        self._evidence: Floats | None = None
        self._shown_hz: float | None = None
        self._without_s = 0

    def find(self, signals: Signals) -> Pulse:
        cleaned = clean(signals)
        moving = bool(np.sqrt(np.mean(cleaned.motion[-3 * RATE_HZ :] ** 2)) > RESTLESS)
        self._without_s += 1
        if signals.span_s < SHORTEST_S or signals.fps < LEAST_FPS:
            self._evidence = self._shown_hz = None
            return Pulse(cleaned.waves[:, 0], np.empty(0), None, 0.0, moving)

        scores = score_rates(signals, cleaned)
        now = scores.score.max(axis=1)
        self._evidence = gather(self._evidence, now)
        index = int(np.argmax(self._evidence + now))
        candidate, evidence = Candidate(signals, cleaned, scores, index), float(self._evidence[index])

        showing = self._shown_hz is not None and abs(candidate.hz - self._shown_hz) < SAME_PULSE_HZ
        shown = evidence > (TO_STAY if showing else self._bar()) and not candidate.doubts(showing)
        if shown:
            self._shown_hz, self._without_s = candidate.hz, 0
        elif self._without_s >= LAPSE_S:
            self._shown_hz = None
        # Below a half without a number, above it with one.
        strength = min((evidence + candidate.score) / (2 * MOST_EVIDENCE), 1)
        quality = 0.5 + 0.5 * strength if shown else 0.49 * strength
        return Pulse(candidate.wave, candidate.beats_s, candidate.bpm if shown else None, quality, moving)

    def _bar(self) -> float:
        return min(TO_SHOW + TO_SHOW_GROWTH * math.log(max(self._without_s / WINDOW_S, 1)), TO_SHOW_MOST)
