"""Makes the weights anew, and the values that hold numpy's sums to torch's. Run by `make train`."""

import logging

import numpy as np
import torch

from appliance.vitals.ppg.networks import WEIGHTS_FILE, prepared
from training.beats import train_beats
from training.parity import save_parity
from training.rates import train_rates
from training.rhythms import train_rhythms
from training.store import as_record, weights_of

logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
torch.set_num_threads(1)  # the networks are too small to gain from more, and one thread repeats its sums
torch.set_flush_denormal(True)

weights = weights_of("beats", train_beats())
beat_weights = prepared(weights)
weights |= weights_of("rate", train_rates(beat_weights)) | weights_of("rhythm", train_rhythms(beat_weights))
np.save(WEIGHTS_FILE, as_record(weights))
save_parity()
