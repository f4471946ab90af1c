"""A measured wave, made ready to draw one second at a time."""

import numpy as np

from appliance.readings import WAVE_HZ, Floats
from appliance.vitals.signals import unit_height


def drawn(times_s: Floats, wave_times_s: Floats, wave: Floats, last: float) -> Floats:
    """One second of a wave. Each is cut from another window, so it is eased onto the end of the last."""
    scaled = unit_height(wave)
    step = last - np.interp(times_s[0] - 1 / WAVE_HZ, wave_times_s, scaled)
    second = np.interp(times_s, wave_times_s, scaled, left=np.nan)
    eased: Floats = np.clip(second + np.nan_to_num(step) * np.linspace(1, 0, len(times_s)), -1, 1)
    return eased
