"""Rhythms that are really there, but are not a pulse: shading, rolling bands of light, and compression."""

import numpy as np

from appliance.readings import Floats
from appliance.vitals.cleaning import Cleaned
from appliance.vitals.window import Signals

CELL_SHARE = 0.4  # of a background cell's power: a tone with this much is not its noise


def impostors(signals: Signals, cleaned: Cleaned, hz: float, calm: Floats, showing: bool) -> list[str]:
    """What else could have made the rhythm at `hz`. A rate that is showing gets more benefit of the doubt."""
    tone = np.exp(-2j * np.pi * hz * signals.times_s)
    tapered = tone * np.sqrt(np.hanning(len(tone))) * calm
    rgb = tapered @ (cleaned.weights @ cleaned.patches)
    tint = np.linalg.norm(rgb - rgb.mean()) / (abs(rgb.mean()) + 1e-20)
    blood = cleaned.patches @ (0 if signals.monochrome else -1, 1, 0)
    blood /= blood.std(axis=0) + 1e-20  # or a talking mouth would outvote the rest
    signs = {
        # Motion brightens one side of a face and darkens the other; blood darkens it all at once.
        "patches disagree": _agreement(tapered @ blood) < (0.3 if showing else 0.6),
        # Light and shade change the three colours alike; blood does not.
        "brightness only": not signals.monochrome and tint < (0.12 if showing else 0.25),
        "rolling bands": _rolls_through(cleaned.cells, tone),
        "compression": not showing and any(_in_step(hz * times_s) for times_s in signals.cadences_s),
    }
    return [name for name, seen in signs.items() if seen]


def _agreement(tones: Floats) -> float:
    """1 where complex amplitudes have one phase, and near 0 where they have all."""
    return float(abs(tones.sum()) / (np.abs(tones).sum() + 1e-20))


def _rolls_through(cells: Floats, tone: Floats) -> bool:
    """A lamp's flicker beats with a rolling shutter into bands, which cancel in the room's mean light.

    Bare arms and shoulders show the rhythm too, but all in one phase.
    """
    tones = tone @ cells
    clear = tones[2 * np.abs(tones) ** 2 > CELL_SHARE * len(tone) * (cells**2).sum(axis=0) + 1e-12]
    return len(clear) > max(cells.shape[1] / 4, 2) and _agreement(clear / np.abs(clear)) < 0.8


def _in_step(turns: Floats) -> bool:
    """Compression tints skin as much as a pulse does, in its own rhythm and that rhythm's harmonics."""
    if len(turns) < 3 or not 0.5 < np.diff(turns).mean() < 3.5:
        return False
    return _agreement(np.exp(2j * np.pi * turns)) > 0.6  # within about 3 bpm
