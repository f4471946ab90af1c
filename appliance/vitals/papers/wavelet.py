"""The third paper's breathing rate: the strongest scale of a continuous wavelet transform."""

import numpy as np
from scipy.signal import detrend, find_peaks

from appliance.readings import Floats

_RATES_BPM = np.arange(5.5, 41, 0.5)  # 6 to 40, and one more at each end so that those two can be peaks
_MORLET_RADIANS = 6  # the usual choice: about a cycle within one standard deviation of the envelope


def breathing(signal: Floats, sample_hz: float) -> tuple[float, Floats] | None:
    """The rate at which Morlet wavelets find most power, and the wave at that scale. None without a peak."""
    padded = 2 * len(signal)  # keeps the end from wrapping round to the start
    rates_bpm = np.fft.fftfreq(padded, 1 / sample_hz) * 60
    wavelets = np.exp(-0.5 * (_MORLET_RADIANS * (rates_bpm / _RATES_BPM[:, None] - 1)) ** 2)
    transform = np.fft.ifft(np.fft.fft(detrend(signal), padded) * wavelets)[:, : len(signal)]
    power = (np.abs(transform) ** 2).mean(axis=1)
    peaks, _ = find_peaks(power)
    if not len(peaks):
        return None
    best = peaks[power[peaks].argmax()]
    return float(_RATES_BPM[best]), transform[best].real
