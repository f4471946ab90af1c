"""What the camera or the codec does to a pulse, where a plain rule says it better than a network."""

import numpy as np

from appliance.readings import Obstacle
from appliance.vitals.ppg.cleaning import Cleaned
from appliance.vitals.ppg.features import RATES_BPM, in_step
from appliance.vitals.ppg.spectra import BPM, floor, power, tones
from appliance.vitals.ppg.window import FINE_HZ, WINDOW_S, Signals

LEAST_FPS = 7.0  # any slower, and a fast pulse would pass for a slow one
AMPLE_FPS = 9.5  # a camera that is set to 10 passes, and so do 30 frames that are measured in threes
IN_STEP = 0.6  # within about 3 bpm
HARMONICS = 3.5  # a codec's rhythm has little left in higher ones
CLEAR_SNR = 8
SHADING = 2.0  # of brightness, for each face size moved: a trembling picture gives under 1, a pulse about 10


def can_be_sampled(signals: Signals, bpm: float) -> bool:
    """A beat needs two frames, and a little more so that a faster one cannot alias to it."""
    return signals.fps >= LEAST_FPS and bpm <= 28.5 * signals.fps


def is_the_codecs(signals: Signals, bpm: float) -> bool:
    """Compression tints skin as much as a pulse does, in its own rhythm and that rhythm's harmonics."""
    runs_a_minute = signals.cadences[0].sum(axis=1) * 60 / max(float(signals.seen.sum()) / FINE_HZ, 1)
    if not (bpm < HARMONICS * runs_a_minute).any():
        return False
    return bool(in_step(signals)[0, np.abs(RATES_BPM - bpm).argmin()] > IN_STEP)


def is_shading(signals: Signals, cleaned: Cleaned, bpm: float) -> bool:
    """With no colour to tell them apart, the shading of a trembling picture looks like a pulse."""
    if not signals.monochrome or not cleaned.motion.any():
        return False
    moved, skin = power(tones(cleaned.motion)).sum(axis=1), power(tones(cleaned.raw))
    shaded = ((moved > CLEAR_SNR * floor(moved)) & (skin < SHADING**2 * moved))[0]
    return any(shaded[np.abs(BPM - rate).argmin()] for rate in (bpm, bpm / 2))


def obstacle(signals: Signals, bpm: float | None) -> Obstacle | None:
    """Why there may be no number, if not the light. `bpm` is a rate that the tracker half believes."""
    if signals.fps < AMPLE_FPS:
        return Obstacle.FRAME_RATE
    many_runs = signals.cadences.sum() > WINDOW_S / 2
    return Obstacle.COMPRESSION if (is_the_codecs(signals, bpm) if bpm else many_runs) else None
