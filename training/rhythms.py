"""Teaching the rhythm network what the beat network's intervals say of the true ones."""

from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from appliance.readings import Floats
from appliance.vitals.ppg.beats import find_beats
from appliance.vitals.ppg.cleaning import clean
from appliance.vitals.ppg.features import beat_inputs
from appliance.vitals.ppg.intervals import RHYTHM_SPAN_S, SDNN_SPAN_S, Intervals, Series
from appliance.vitals.ppg.networks import Weights, beat_marks
from appliance.vitals.ppg.spectra import analyse
from appliance.vitals.ppg.window import WINDOW_S
from training.descent import descend
from training.episodes import make_episode
from training.hearts import Heart
from training.models import RhythmNetwork
from training.store import gathered

EPISODES, STEPS, BATCH = 3_500, 2_500, 128
ENDS_S = list(range(6, 67))
JUDGED_S = (30, 42, 54, 66)
RHYTHM_SHARES = (0.56, 0.24, 0.16, 0.04)
MOST_BEATS = 250
ALONG, OVERALL = 14, 6
# Shares of early beats: up to the first they are a few, and from the second the pulse is irregular.
EARLY_SHARES = (0.12, 0.3)
SEED = 3


def example(beat_weights: Weights, number: int) -> tuple[Floats, ...]:
    episode = make_episode([SEED, number], ENDS_S[-1], pulseless=0, rhythms=RHYTHM_SHARES, noisiest=0.9)
    signals = episode.signals(ENDS_S)
    cleaned = clean(signals)
    marks = beat_marks(beat_weights, beat_inputs(signals, cleaned, analyse(cleaned)))
    rng, intervals, rows = np.random.default_rng([SEED, number, 1]), Intervals(), []
    for t, own_marks, seen in zip(ENDS_S, marks, cleaned.seen, strict=True):
        tracked_bpm = episode.true_bpm(t) * rng.normal(1, 0.04)
        intervals.add(t, find_beats(t - WINDOW_S, own_marks, seen, tracked_bpm)[0])
        if t in JUDGED_S:
            series = intervals.series(t, signals.fps) if intervals.recent_s(t) >= 18 else None
            rows.append(_row(series, episode.heart, t))
    return tuple(np.stack(part) for part in zip(*rows, strict=True))


def _row(series: Series | None, heart: Heart, t: int) -> tuple[Floats, ...]:
    """Inputs, and the truth: whether to learn from them, the rhythm, whether there is an SDNN, and that."""
    if series is None:
        return np.zeros((ALONG, MOST_BEATS)), np.zeros(OVERALL), np.zeros((2, MOST_BEATS)), np.zeros(4)
    beats_s = heart.beats_s
    early_share = 1 - heart.normal[(beats_s > t - RHYTHM_SPAN_S) & (beats_s < t)].mean()
    irregular = np.interp(early_share, EARLY_SHARES, (0, 1))
    normal = (
        heart.normal[1:] & heart.normal[:-1] & (beats_s[:-1] > max(t - SDNN_SPAN_S, 0)) & (beats_s[1:] < t)
    )
    has_sdnn = normal.sum() > 15 and series.normal_s > 30
    sdnn_ms = 1000 * np.diff(beats_s)[normal].std() + 1 if has_sdnn else series.spread_ms
    along, pooling = (part[0, :, -MOST_BEATS:] for part in (series.inputs.along, series.pooling))
    along, pooling = (np.pad(part, ((0, 0), (0, MOST_BEATS - part.shape[1]))) for part in (along, pooling))
    truth = np.array([1, irregular, has_sdnn, np.log(sdnn_ms / series.spread_ms)])
    return along, series.inputs.overall[0], pooling, truth


def train_rhythms(beat_weights: Weights) -> RhythmNetwork:
    parts = [part.flatten(0, 1) for part in gathered(partial(example, beat_weights), EPISODES)]
    parts = [part[parts[-1][:, 0] > 0] for part in parts]
    torch.manual_seed(SEED)
    network = RhythmNetwork(ALONG, OVERALL)

    def batch_loss() -> Tensor:
        chosen = torch.randint(len(parts[0]), (BATCH,))
        *inputs, truth = (part[chosen].float() for part in parts)
        odds, correction, doubt = network(*inputs).T
        _, irregular, has_sdnn, true_correction = truth.T
        surprise = doubt + 0.5 * ((correction - true_correction) * torch.exp(-doubt)) ** 2
        return binary_cross_entropy_with_logits(odds, irregular) + 0.2 * (has_sdnn * surprise).mean()

    descend(network, batch_loss, STEPS, rate=0.008)
    return network
