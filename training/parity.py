"""What torch makes of some inputs with the shipped weights, saved for the test of the numpy networks."""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from appliance.vitals.ppg.networks import prepared, stored_weights
from training import beats, rates, rhythms
from training.models import BeatNetwork, RateNetwork, RhythmNetwork

PARITY_FILE = Path(__file__).parents[1] / "tests/vitals/ppg/parity.npz"


def save_parity() -> None:
    stored = stored_weights()
    weights = prepared(stored)

    def loaded(name: str, network: nn.Module) -> nn.Module:
        own = {key.partition(".")[2]: value for key, value in stored.items() if key.startswith(f"{name}.")}
        network.load_state_dict({key: torch.from_numpy(value) for key, value in own.items()})
        return network

    beat, rate, rhythm = (
        [torch.from_numpy(part[:3]).half().float() for part in example[:-1]]
        for example in (beats.example(0), rates.example(weights, 0), rhythms.example(weights, 0))
    )
    with torch.no_grad():
        beat.append(loaded("beats", BeatNetwork(beat[0].shape[1], beat[1].shape[1]))(*beat).sigmoid())
        tracker = loaded("rate", RateNetwork(rate[0].shape[1], rate[1].shape[1]))
        rate.append(tracker(rate[0][:, None], rate[1][:, None])[:, 0].exp())
        rhythm.append(loaded("rhythm", RhythmNetwork(rhythms.ALONG, rhythms.OVERALL))(*rhythm))
    cases = {"beats": beat, "rate": rate, "rhythm": rhythm}
    arrays = {f"{name}{n}": part.numpy() for name, parts in cases.items() for n, part in enumerate(parts)}
    np.savez_compressed(PARITY_FILE, allow_pickle=False, **arrays)
