"""How far each rate stands out from the noise around it: its signal-to-noise ratio (SNR)."""

from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from appliance.vitals.ppg.cleaning import LOCAL, RATE_HZ, SAMPLES, Cleaned, through
from appliance.vitals.ppg.colour import inverse, products, quietest

Tones: TypeAlias = NDArray[np.complexfloating[Any, Any]]

STEP_BPM = 2
BPM = STEP_BPM * np.arange(8, 168)  # reaches the second harmonic of all but a racing pulse
FLOOR_OCTAVES = 0.6  # how far to either side the noise is judged: real noise bends about this slowly
LOBE_BPM = 9  # half the width of a peak, which is not part of its own noise
TINY = 1e-8  # a power far below any camera's noise
_TIMES_S = np.arange(SAMPLES) / RATE_HZ


@cache
def _turns() -> Floats:
    """For each time and each rate, a phasor's real and imaginary parts side by side."""
    turns: Floats = np.exp(-2j * np.pi * np.outer(_TIMES_S, BPM / 60)).view(float)
    return turns


@cache
def _transform(span_s: float, edge_s: float) -> Floats:
    """The Fourier transform of a window's last seconds. Only its edges taper, so that new ones count."""
    from_edge_s = np.minimum(_TIMES_S[::-1], _TIMES_S - _TIMES_S[-int(span_s * RATE_HZ)]) + 0.5 / RATE_HZ
    taper = np.sin(np.clip(from_edge_s / edge_s, 0, 1) * np.pi / 2) ** 2
    pairs: Floats = (_turns() * (2 * taper / taper.sum())[:, None]).astype(np.float32)
    return pairs


def tones(waves: Floats, span_s: float = 10, edge_s: float = 1.5) -> Tones:
    """The amplitude and phase at each of `BPM`."""
    return through(waves, _transform(span_s, edge_s)).view(np.complex64)


def power(spectrum: Tones) -> Floats:
    squared: Floats = spectrum.real**2 + spectrum.imag**2 + np.float32(TINY)
    return squared


@cache
def _surroundings(lobe_bpm: float) -> Floats:
    near = np.exp(-0.5 * (np.log2(BPM[:, None] / BPM) / FLOOR_OCTAVES) ** 2) / BPM[:, None]
    near *= (np.abs(BPM[:, None] - BPM) >= lobe_bpm) * (near > 1e-8)
    weights: Floats = (near / near.sum(axis=0)).astype(np.float32)
    return weights


def floor(powers: Floats) -> Floats:
    """The noise under each rate. A mean of logarithms is little raised by a peak."""
    level: Floats = np.exp(through(np.log(powers), _surroundings(0)) + np.float32(np.euler_gamma))
    return level


class Spectra(NamedTuple):
    waves: Tones  # of each colour mix
    snr: Floats  # likewise
    floors: Floats
    rgb: Tones
    matched: Tones  # by the quietest mix for each rate, over that rate's noise
    any_colour: Floats  # the SNR of whatever colour is there


def analyse(cleaned: Cleaned) -> Spectra:
    both = tones(np.concatenate([cleaned.waves, cleaned.rgb * cleaned.calm[:, LOCAL, None]], axis=1))
    waves, rgb = both[:, :-3], both[:, -3:]
    powers = power(waves)
    floors = floor(powers)
    # Motion has one colour at slow rates and the sensor another at fast ones, so each rate gets its own mix.
    level = rgb / np.sqrt(floors[:, LOCAL, None])
    inverted = inverse(through(products(level), _surroundings(LOBE_BPM)))
    mixes, noise = quietest(inverted)
    matched = (mixes * level).sum(axis=1) / np.sqrt(noise)
    any_colour = ((inverted * level[:, None]).sum(axis=2) * level.conj()).real.sum(axis=1) / 3
    return Spectra(waves, powers / floors, floors, rgb, matched, np.maximum(any_colour, 0))


def wave_of(spectrum: Tones) -> Floats:
    """Back in time, to within a scale and the taper."""
    return through(np.ascontiguousarray(spectrum, np.complex64).view(np.float32), _transform(10, 0.1).T)
