"""Small steps on evenly spaced signals, along the first axis. In numpy, as scipy takes 0.7 s to import."""

import math

import numpy as np

from appliance.readings import Floats


def resample(times_s: Floats, values: Floats, grid_s: Floats) -> Floats:
    """Columns of values at uneven times, averaged over each step of an even grid so that none is wasted."""
    step_s = grid_s[1] - grid_s[0]
    parts = min(max(math.ceil(step_s * len(times_s) / (times_s[-1] - times_s[0])), 1), 8)
    fine_s = (grid_s[:, None] + ((np.arange(parts) + 0.5) / parts - 0.5) * step_s).ravel()
    place = np.interp(fine_s, times_s, np.arange(len(times_s)))
    left = np.minimum(place.astype(int), len(times_s) - 2)
    before = values.take(left, axis=0)
    fine: Floats = values.take(left + 1, axis=0) - before
    fine *= (place - left).astype(values.dtype)[:, None]
    fine += before
    return fine if parts == 1 else fine.reshape(len(grid_s), parts, -1).mean(axis=1)


def band_gain(hz: Floats, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    gain: Floats = hz**order / (hz**order + low_hz**order) / (1 + (hz / high_hz) ** order)
    return gain


def band_pass(values: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    """Without delay. The ends are mirrored, after the trend is taken out so that it makes no corner there."""
    count = len(values)
    ramp = np.arange(count) - (count - 1) / 2
    level = values - np.multiply.outer(ramp, ramp @ values / (ramp @ ramp))
    spectrum = np.fft.rfft(np.concatenate([level, level[::-1]]), axis=0)
    gain = band_gain(np.fft.rfftfreq(2 * count, 1 / rate_hz), low_hz, high_hz, order)
    return np.fft.irfft((spectrum.T * gain).T, axis=0)[:count]


def moving_mean(values: Floats, width: int) -> Floats:
    """Over about `width` samples around each, and fewer at the ends."""
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    places = np.arange(len(values))
    first, last = np.maximum(places - width // 2, 0), np.minimum(places + width // 2 + 1, len(values))
    mean: Floats = ((sums[last] - sums[first]).T / (last - first)).T
    return mean


def median(values: Floats) -> Floats:
    """The upper median, which is several times quicker than numpy's on short columns."""
    middle: Floats = np.partition(values, len(values) // 2, axis=0)[len(values) // 2]
    return middle


def calm_weights(values: Floats, width: int) -> Floats:
    """1 where a signal is no louder than usual, and less in a burst, which is never the pulse."""
    power = moving_mean(values**2, width) + 1e-20
    weights: Floats = np.minimum(1.5 * median(power) / power, 1)
    return weights


def peak_places(wave: Floats) -> Floats:
    """The indices of the peaks above zero, to a fraction of a sample."""
    before, here, after = wave[:-2], wave[1:-1], wave[2:]
    at = np.flatnonzero((here > before) & (here >= after) & (here > 0))
    places: Floats = at + 1 + 0.5 * (before[at] - after[at]) / (before[at] - 2 * here[at] + after[at])
    return places


def unit_height(wave: Floats) -> Floats:
    """Scaled for drawing, within -1 to 1."""
    scaled: Floats = np.clip(wave / (2.4 * float(median(np.abs(wave))) + 1e-12), -1, 1)
    return scaled
