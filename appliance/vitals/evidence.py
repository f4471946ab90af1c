"""The evidence for a pulse at each rate: in this window, and gathered over the windows before it."""

from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.cleaning import PASS_HZ, Cleaned
from appliance.vitals.signals import band_gain, moving_mean
from appliance.vitals.spectrum import Band
from appliance.vitals.window import RATE_HZ, Signals

# Wider than what may be shown, so that a pulse out of range is found and withheld, not mistaken for another.
SEARCH_HZ = (0.5, 4.0)
NOISE_SCORE = 3.0  # what the best of the mixes scores on noise, generously
FULL_SHARE = 0.6  # of the band's power: a peak with less is marked down, however clean
HALF_SURPRISE = 5.0  # noise reaches this at half a given rate in about one window in fifty
FOREIGN_SURPRISE = 6.0  # a rhythm this clear in the room's light or the head's motion is theirs
SHAKEN = 0.004  # face sizes: more than any heartbeat moves a head
SHADING = 2.0  # of brightness, for each face size moved: a trembling picture gives under 1, a pulse about 10

MEMORY = 0.97  # of the evidence, from second to second
NEWS = 0.2  # windows overlap, so each second brings only this share of a window's evidence
MOST_EVIDENCE = 24.0  # capped, so that a long good stretch cannot outvote the present
DRIFT_COST = np.array([1.2, 0.5, 0.1, 0, 0.1, 0.5, 1.2])  # for moving so many bins, about 1 bpm each


@dataclass(frozen=True, eq=False)
class Scores:
    """One row a frequency and one column a colour mix. Scores are in natural logarithms of odds."""

    band: Band
    power: Floats
    surprise: Floats  # of the peak alone
    score: Floats  # with its harmonic, and less whatever speaks against it


def score_rates(signals: Signals, cleaned: Cleaned) -> Scores:
    fps = int(signals.fps + 0.75)  # plain rounding would flip at 7.5, and a new band forgets the evidence
    band = Band(RATE_HZ, 0.35, min(PASS_HZ[1], max(fps / 2, 3.75)), 1024)
    hz, mixes = band.hz, cleaned.waves.shape[1]
    passed = band.power(np.column_stack([cleaned.waves, cleaned.light, cleaned.motion]))
    power = passed / band_gain(hz, *PASS_HZ)[:, None] ** 2
    surprise = band.surprise(power, signals.span_s)
    own, own_power = surprise[:, :mixes], passed[:, :mixes]

    # A second harmonic supports a peak, but cannot make one.
    score = own + 0.5 * np.clip(band.at(own, 2) - 2, 0, own / 2)
    width = int(2 * (1 / signals.span_s + 0.05) / band.step_hz)
    lobe = moving_mean(own_power, width) * width
    score += 2 * np.log(np.minimum(lobe / own_power[hz > 0.6].sum(axis=0) / FULL_SHARE, 1))

    # Noise falls with frequency, so a harmonic can stand clearer than its fundamental. It is never stronger.
    score *= np.maximum(band.at(lobe, 1 / 2), band.at(lobe, 1 / 3)) < 0.7 * lobe
    # Noise may cancel the fundamental in one mix for a while, so a sign of it in any of them is enough.
    half = (band.at(own, 1 / 2) > HALF_SURPRISE) & (band.at(power, 1 / 2) > 0.5 * power)[:, :mixes]
    score *= ~(half.any(axis=1) & (hz > 2 * SEARCH_HZ[0]))[:, None]
    clear = surprise[:, mixes:] > FOREIGN_SURPRISE
    lamp = clear[:, :1] & (passed[:, mixes : mixes + 1] > 0.1 * own_power)
    shaken = clear[:, 1:] & (power[:, mixes + 1 :] > SHAKEN**2 * len(cleaned.waves) / 3)
    if signals.monochrome:  # with no colour to tell them apart, any shading looks like a pulse
        shaken |= clear[:, 1:] & (own_power < SHADING**2 * passed[:, mixes + 1 :])
        shaken |= band.at(shaken.astype(float), 1 / 2) > 0
    score *= ~lamp & (~shaken.any(axis=1) & (hz > SEARCH_HZ[0]) & (hz < SEARCH_HZ[1]))[:, None]
    return Scores(band, power[:, :mixes], own, np.maximum(score, 0))


def gather(before: Floats | None, now: Floats) -> Floats:
    """One step of a tracker: the best path to each rate, which gains where it scores more than noise."""
    if before is None or len(before) != len(now):
        before = np.zeros_like(now)
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(before, len(DRIFT_COST) // 2), len(DRIFT_COST))
    carried = MEMORY * (nearby - DRIFT_COST).max(axis=1) + NEWS * (now - NOISE_SCORE)
    evidence: Floats = np.minimum(np.maximum(now, carried), MOST_EVIDENCE)
    return evidence
