"""Teaching the beat network to put a bump on each beat."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from appliance.readings import Floats
from appliance.vitals.ppg.cleaning import RATE_HZ, SAMPLES, clean
from appliance.vitals.ppg.features import BEAT_WIDTH_S, beat_inputs
from appliance.vitals.ppg.spectra import analyse
from appliance.vitals.ppg.window import WINDOW_S
from training.descent import descend
from training.episodes import make_episode
from training.models import BeatNetwork
from training.store import gathered

EPISODES, STEPS, BATCH = 16_000, 8_000, 64
ENDS_S = [7, 12, 18, 24, 30]
RHYTHM_SHARES = (0.55, 0.22, 0.2, 0.03)  # an even pulse is the easy case here
SEED = 1


def example(number: int) -> tuple[Floats, ...]:
    episode = make_episode([SEED, number], ENDS_S[-1], pulseless=0.12, rhythms=RHYTHM_SHARES, noisiest=1.3)
    signals = episode.signals(ENDS_S)
    cleaned = clean(signals)
    inputs = beat_inputs(signals, cleaned, analyse(cleaned))
    times_s = np.array(ENDS_S)[:, None] - WINDOW_S + np.arange(SAMPLES) / RATE_HZ
    apart_s = np.abs(times_s[..., None] - episode.beats_s).min(axis=2, initial=1)
    return inputs.along, inputs.overall, np.exp(-0.5 * (apart_s / BEAT_WIDTH_S) ** 2) * cleaned.seen


def train_beats() -> BeatNetwork:
    along, overall, marks = (part.flatten(0, 1) for part in gathered(example, EPISODES))
    torch.manual_seed(SEED)
    network = BeatNetwork(along.shape[1], overall.shape[1])

    def batch_loss() -> Tensor:
        chosen = torch.randint(len(along), (BATCH,))
        odds = network(along[chosen].float(), overall[chosen].float())
        return binary_cross_entropy_with_logits(odds, marks[chosen].float())

    descend(network, batch_loss, STEPS)
    return network
