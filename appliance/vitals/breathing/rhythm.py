"""Whether a slow signal holds a breathing rhythm, and how fast it is."""

from typing import NamedTuple

import numpy as np

from appliance.readings import Chest, Floats
from appliance.vitals.breathing.spectrum import Band
from appliance.vitals.signals import band_pass, calm_weights, median, peak_places

RATE_HZ = 5
WINDOW_S = 48  # three of the slowest breaths
RANGE_BPM = (3.6, 74.0)  # 4 to 70, and room for a reading's own error
BAND = Band(RATE_HZ, 0.04, 1.8, 512)


class Breath(NamedTuple):
    times_s: Floats = np.empty(0)
    height: Floats = np.empty(0)  # rises on breathing in, and drifts
    bpm: float | None = None
    chest: Chest = Chest.UNSEEN
    still_s: int = 0
    band: Band = BAND  # of `height`, in which the breath lies


class Bar(NamedTuple):
    """What a rhythm must reach: both of the first two, or the last alone.

    A window holds only three or four slow breaths, too few to know the floor under their peak. They have
    to be nearly alike instead. Drifting noise passes the higher bar in under one window in 500.
    """

    surprise: float  # of its peak in the spectrum, as for the pulse
    repeat: float  # correlation with itself one breath earlier
    explained: float  # share of its variance that one unchanging breath accounts for


TO_SHOW = Bar(12.0, 0.6, 0.88)
TO_STAY = Bar(6.0, 0.45, 0.75)


def breath_wave(signal: Floats, band: Band = BAND) -> Floats:
    return band_pass(signal, RATE_HZ, 1.1 * band.low_hz, 0.9 * band.high_hz)


def _unexplained(signal: Floats, hz: float, harmonics: int) -> tuple[Floats, float]:
    """The best fit of a trend and harmonics of `hz`: the tones' weights, and the variance left over."""
    times_s = (np.arange(len(signal)) - len(signal) / 2) / RATE_HZ
    angles = 2 * np.pi * hz * np.outer(times_s, np.arange(1, harmonics + 1))
    terms = np.column_stack([np.ones_like(times_s), times_s, np.sin(angles), np.cos(angles)])
    fit = np.linalg.solve(terms.T @ terms + 1e-9 * np.eye(terms.shape[1]), terms.T @ signal)
    return fit[2:], float(np.mean((signal - terms @ fit) ** 2)) + 1e-24


class Rhythm:
    """The strongest rhythm in a signal of `RATE_HZ`."""

    def __init__(self, signal: Floats, band: Band = BAND) -> None:
        self._signal, self._band = signal, band
        self.wave = breath_wave(signal, band)
        # Summed noise drifts and looks like a slow breath. Its steps do not, so they are what is judged.
        steps = np.diff(signal)
        steps -= steps.mean()
        power = band.power(steps * calm_weights(steps, 11 * RATE_HZ))
        self._surprises = band.surprise(power, len(signal) // RATE_HZ // 4 * 4)
        self.hz = float(band.hz[np.argmax(power / band.hz)])  # halfway to the signal's own spectrum

    def surprise_at(self, hz: float) -> float:
        return float(self._surprises[self._band.index(hz)])

    def depth_at(self, hz: float) -> float:
        """The root mean square of the tone of this frequency."""
        return float(np.linalg.norm(_unexplained(self._signal, hz, harmonics=1)[0]) / np.sqrt(2))

    def bpm(self, shown_bpm: float | None) -> float | None:
        """The rate, if the rhythm is clear, regular, and still going on."""
        if not RANGE_BPM[0] <= 60 * self.hz <= RANGE_BPM[1] or self.hz * len(self.wave) < 2.7 * RATE_HZ:
            return None
        bar = TO_STAY if shown_bpm and abs(60 * self.hz / shown_bpm - 1) < 0.15 else TO_SHOW
        near_hz = self.hz + BAND.step_hz * np.array([-0.6, 0, 0.6])
        harmonics = min(int(RATE_HZ / 2 / self.hz), 3)
        left, hz = min((_unexplained(self._signal, hz, harmonics)[1], hz) for hz in near_hz)
        if 1 - left / _unexplained(self._signal, hz, harmonics=0)[1] < bar.explained:
            hz = self.hz
            if self.surprise_at(hz) < bar.surprise or not self._repeats(bar.repeat):
                return None
        return float(60 * hz) if self._goes_on() else None

    def _repeats(self, least: float) -> bool:
        tops = peak_places(band_pass(self.wave, RATE_HZ, 0.62 * self.hz, 1.5 * self.hz, order=8))
        edge = 0.3 * RATE_HZ / self.hz  # nearer the end, a peak is pulled by its mirror image
        intervals_s = np.diff(tops[(tops > edge) & (tops < len(self.wave) - 1 - edge)]) / RATE_HZ
        if len(intervals_s) < 2:
            return False
        counted_hz, spread = 1 / intervals_s.mean(), intervals_s.std() / intervals_s.mean()
        lag = round(RATE_HZ / self.hz)
        alike = np.corrcoef(self.wave[lag:], self.wave[:-lag])[0, 1]
        return bool(alike > least and spread < 0.25 and abs(counted_hz / self.hz - 1) < 0.12)

    def _goes_on(self) -> bool:
        """Whether the last breath or two are as deep and as quick as the rest, roughly."""
        tone, left = _unexplained(self._signal[-int(max(1.3 / self.hz, 6) * RATE_HZ) :], self.hz, harmonics=1)
        depth = np.sqrt(tone @ tone / 2)
        return bool(depth > 0.5 * median(np.abs(self.wave)) and depth**2 > left)
