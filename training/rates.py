"""Teaching the tracker which rate is there, and whether any is."""

from functools import partial

import numpy as np
import torch
from torch import Tensor

from appliance.readings import Floats
from appliance.vitals.ppg.cleaning import clean
from appliance.vitals.ppg.features import RATES_BPM, beat_inputs, rate_inputs
from appliance.vitals.ppg.networks import Weights, beat_marks
from appliance.vitals.ppg.spectra import analyse
from training.descent import descend
from training.episodes import make_episode
from training.models import RateNetwork
from training.store import gathered

EPISODES, STEPS, BATCH = 17_000, 8_000, 10
ENDS_S = list(range(5, 43))
BELL_BPM = 1.2  # the truth is spread this far over the neighbouring rates
SILENCE_WEIGHT = 2  # a number for no pulse costs more than no number for a pulse
SEED = 2


def example(beat_weights: Weights, number: int) -> tuple[Floats, ...]:
    episode = make_episode([SEED, number], ENDS_S[-1], pulseless=0.22)
    signals = episode.signals(ENDS_S)
    cleaned = clean(signals)
    spectra = analyse(cleaned)
    marks = beat_marks(beat_weights, beat_inputs(signals, cleaned, spectra))
    inputs = rate_inputs(signals, cleaned, spectra, marks)
    true_bpm = np.array([episode.true_bpm(t) for t in ENDS_S])[:, None]
    bell = np.exp(-0.5 * ((np.nan_to_num(true_bpm) - RATES_BPM) / BELL_BPM) ** 2)
    none = SILENCE_WEIGHT * (true_bpm == 0) * np.array([episode.has_impostor, not episode.has_impostor])
    target = np.hstack([bell / (bell.sum(axis=1, keepdims=True) + 1e-6), none])
    return inputs.along, inputs.overall, target


def train_rates(beat_weights: Weights) -> RateNetwork:
    parts = gathered(partial(example, beat_weights), EPISODES)
    torch.manual_seed(SEED)
    network = RateNetwork(parts[0].shape[2], parts[1].shape[2])

    def batch_loss() -> Tensor:
        chosen = torch.randint(len(parts[0]), (BATCH,))
        along, overall, target = (part[chosen].transpose(0, 1).contiguous().float() for part in parts)
        loss: Tensor = -(network(along, overall) * target).sum(2).mean()
        return loss

    descend(network, batch_loss, STEPS)
    return network
