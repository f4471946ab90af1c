"""The beats in a contact device's pulse wave. It shares no code with the camera's finder, which it judges."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import butter, find_peaks, sosfiltfilt

from appliance.readings import Floats
from appliance.sources.recordings.reference import INTERVAL_RANGE_S, Wave

_HZ = 250
_BAND = butter(2, (0.5, 8), "bandpass", fs=_HZ, output="sos")
_GAP_S = 1.5  # rows can come in batches, but not this far apart
_SHORTEST_S = 5
_WEAKEST = 0.4  # of the usual upstroke; the rise after the dicrotic notch is less
_SHAPE = np.arange(round(-0.15 * _HZ), round(0.2 * _HZ))  # the samples around an upstroke
_ALIKE = 0.85  # the correlation of a true beat with the usual one
_MOSTLY_ALIKE = 0.96  # and their median, which filtered noise does not reach


def runs_in(wave: Wave) -> list[Floats]:
    """The steepest rise of each beat, in runs that end wherever the wave is missing or disturbed."""
    gaps = np.flatnonzero(np.diff(wave.times_s) > _GAP_S) + 1
    parts = zip(np.split(wave.times_s, gaps), np.split(wave.values, gaps), strict=True)
    return [run for part in parts if len(part[0]) and np.ptp(part[0]) > _SHORTEST_S for run in _runs(*part)]


def _runs(times_s: Floats, values: Floats) -> list[Floats]:
    # Rows that share a time were stamped in a batch, and were sampled evenly.
    stamps_s, rows = np.unique(times_s, return_index=True)
    times_s = np.interp(np.arange(rows[-1] + 1), rows, stamps_s)
    grid_s = np.arange(times_s[0], times_s[-1], 1 / _HZ)
    slope = np.gradient(sosfiltfilt(_BAND, np.interp(grid_s, times_s, values[: len(times_s)])))
    if np.mean(slope**3) < 0:  # a pulse rises faster than it falls, so this one is upside down
        slope = -slope
    peaks, _ = find_peaks(slope, distance=INTERVAL_RANGE_S[0] * _HZ)
    peaks = peaks[(peaks >= -_SHAPE[0]) & (peaks < len(slope) - _SHAPE[-1])]
    if len(peaks) < 3:
        return []
    usual = median_filter(maximum_filter1d(slope, 2 * _HZ)[peaks], 15, mode="nearest")
    peaks = peaks[slope[peaks] > np.maximum(_WEAKEST * usual, 1e-9 * abs(values).max())]
    if len(peaks) < 3:
        return []
    shapes = slope[peaks[:, None] + _SHAPE]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    template = np.median(shapes, axis=0)
    likeness = shapes @ template / np.linalg.norm(template)
    if np.median(likeness) < _MOSTLY_ALIKE:
        return []
    good = likeness > _ALIKE
    beats_s = grid_s[peaks]
    breaks = np.flatnonzero(~good[1:] | ~good[:-1] | (np.diff(beats_s) > INTERVAL_RANGE_S[1])) + 1
    return [run for run in np.split(beats_s, breaks) if len(run) > 1]
