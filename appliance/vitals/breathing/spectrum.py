"""How far a rhythm stands out from the noise around it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from appliance.readings import Floats

FLOOR_OCTAVES = 1.5  # how far to either side the floor is taken from: real noise bends about this slowly
# The floor's slope is fitted, but drawn toward that of pink noise. At the band's edge a free slope would
# leave the floor so uncertain that a slow pulse could never stand out.
SLOPE_DOUBT = 1.5  # octaves squared
RATE_WANDER = 0.05  # a living rhythm's own skirt, as a share of its rate, which is not floor


@dataclass(frozen=True)
class Band:
    """An even grid of frequencies, for signals of one sampling rate."""

    rate_hz: float
    low_hz: float
    high_hz: float
    padded: int  # the transform's length

    @property
    def step_hz(self) -> float:
        return self.rate_hz / self.padded

    @property
    def _bins(self) -> slice:
        return slice(round(self.low_hz / self.step_hz), round(self.high_hz / self.step_hz) + 1)

    @cached_property
    def hz(self) -> Floats:
        return np.arange(self._bins.start, self._bins.stop) * self.step_hz

    def index(self, hz: float) -> int:
        return int(np.argmin(np.abs(self.hz - hz)))

    def power(self, waves: Floats) -> Floats:
        """Of each column. Only the outer quarters are tapered, so that the newest seconds count."""
        from_end = np.minimum(np.arange(len(waves)), np.arange(len(waves))[::-1]) + 0.5
        taper = np.sin(np.minimum(4 * from_end / len(waves), 1) * np.pi / 2) ** 2
        spectrum = np.fft.rfft((waves.T * taper).T, self.padded, axis=0)[self._bins]
        power: Floats = (spectrum.real**2 + spectrum.imag**2) / (taper @ taper) + 1e-24
        return power

    def surprise(self, power: Floats, span_s: float) -> Floats:
        """Minus the logarithm of the chance that noise stands so high above the floor around it."""
        weights, bias, known = _floor_weights(self, round(span_s))
        floor = np.exp((weights @ np.log(power)).T + bias).T
        # The tail of the F distribution: a floor that rests on few values is itself in doubt.
        surprise: Floats = (known * np.log1p((power / floor).T / known)).T
        return surprise


@lru_cache(maxsize=16)
def _floor_weights(band: Band, span_s: int) -> tuple[Floats, Floats, Floats]:
    """Weights and offsets that give the floor's logarithm, and how many independent values it rests on.

    Each frequency's floor is a line fitted to its surroundings, leaving out itself and its harmonic.
    """
    own, other = band.hz[:, None], band.hz[None, :]
    octaves = np.log2(other / own)
    near = np.exp(-0.5 * (octaves / FLOOR_OCTAVES) ** 2) / np.sqrt(other)
    for harmonic in (1, 2):
        near *= np.abs(other - harmonic * own) > 1.3 / span_s + RATE_WANDER * own
    near /= near.sum(axis=1, keepdims=True)
    centre = (near * octaves).sum(axis=1, keepdims=True)
    spread = (near * (octaves - centre) ** 2).sum(axis=1, keepdims=True)
    weights = near * (1 - centre * (octaves - centre) / (spread + SLOPE_DOUBT))
    bins_alike = 1 / (span_s * band.step_hz)  # padding adds bins, not knowledge
    variance = np.pi**2 / 6 * bins_alike * (weights**2).sum(axis=1)
    pink = np.log(2) * (weights * octaves).sum(axis=1)
    # The mean logarithm of a noise spectrum lies below the logarithm of its mean by Euler's constant.
    return weights, pink + np.euler_gamma, 1 / variance
