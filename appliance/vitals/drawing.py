"""A measured wave, made ready to draw one second at a time."""

import math

import numpy as np

from appliance.readings import WAVE_HZ, Floats
from appliance.vitals.signals import unit_height

_EASING = np.linspace(1, 0, WAVE_HZ)


def drawn(times_s: Floats, wave_times_s: Floats, wave: Floats, last: float) -> Floats:
    """One second of a wave. Each is cut from another window, so it is eased onto the end of the last."""
    scaled = unit_height(wave)
    step = last - np.interp(times_s[0] - 1 / WAVE_HZ, wave_times_s, scaled)
    second = np.interp(times_s, wave_times_s, scaled, left=np.nan)
    eased: Floats = (second if math.isnan(step) else second + step * _EASING).clip(-1, 1)
    return eased
