"""The trained networks, in numpy. `training/models.py` has the same in torch, and makes the weights."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from appliance.readings import Floats
from appliance.vitals.ppg.features import Inputs

Weights: TypeAlias = Mapping[str, Floats]

WEIGHTS_FILE = Path(__file__).with_name("weights.npy")
DILATIONS = (1, 2, 4, 8, 16, 1, 2, 4, 8, 1)  # together they reach 6 s to either side
_ZERO = np.zeros((), np.float32)  # quicker than a Python number, which is converted at each use
POOLED_AFTER = (2, 5)  # these blocks also hear of the whole window, and so of its noise and its rate


def prepared(stored: Weights) -> Weights:
    """Each layer's weights as one matrix, for inputs whose taps lie side by side."""
    return {
        name: np.array(values.T.reshape(-1, len(values)), np.float32, order="C")
        for name, values in stored.items()
    }


def stored_weights() -> Weights:
    """The file is one record with a field for each array, which loads sooner than an archive."""
    record = np.load(WEIGHTS_FILE)
    return {name: record[name] for name in record.dtype.names}


@cache
def shipped() -> Weights:
    return prepared(stored_weights())


def _layer(weights: Weights, name: str, values: Floats, dilation: int = 1) -> Floats:
    """A dense layer on the last axis, or a convolution along the one before it."""
    matrix = weights[f"{name}.weight"]
    width = values.shape[-1]
    if len(matrix) > width:
        taps = np.zeros((*values.shape[:-1], 3 * width), np.float32)
        taps[:, dilation:, :width] = values[:, :-dilation]
        taps[:, :, width:-width] = values
        taps[:, :-dilation, -width:] = values[:, dilation:]
        values = taps
    sums: Floats = values.reshape(-1, len(matrix)).dot(matrix)
    sums += weights[f"{name}.bias"]
    return sums.reshape(*values.shape[:-1], -1)


def _relu(values: Floats) -> Floats:
    return np.maximum(values, _ZERO)


def _sigmoid(values: Floats) -> Floats:
    squashed: Floats = 0.5 + 0.5 * np.tanh(0.5 * values)
    return squashed


def beat_marks(weights: Weights, inputs: Inputs) -> Floats:
    """For each sample, near 1 on a sure beat and near 0 away from any."""
    along = inputs.along.swapaxes(1, 2)
    first = _layer(weights, "beats.first", along.reshape(len(along), -1, 2 * along.shape[2]))
    first += _layer(weights, "beats.overall", inputs.overall)[:, None]
    width = first.shape[2] // 2
    state = first[..., :width] * _sigmoid(first[..., width:])
    for number, dilation in enumerate(DILATIONS):
        active = _relu(state)
        state += _layer(weights, f"beats.blocks.{number}", active, dilation)
        if number in POOLED_AFTER:
            mean = np.full((1, active.shape[1]), 1 / active.shape[1], np.float32) @ active
            state += _layer(weights, f"beats.pooled.{POOLED_AFTER.index(number)}", mean)
    return _sigmoid(_layer(weights, "beats.last", _relu(state)).reshape(len(along), -1))


def rate_beliefs(weights: Weights, inputs: Inputs, memory: Floats | None) -> tuple[Floats, Floats]:
    """One second of the tracker: its belief in each rate, in an impostor and in noise; and its new memory."""
    first = _layer(weights, "rate.first", inputs.along.swapaxes(1, 2))
    first += _layer(weights, "rate.overall", inputs.overall)[:, None]
    near = _relu(_layer(weights, "rate.near", _relu(first)))
    seen = _relu(near + _layer(weights, "rate.far", near, 2))
    memory = np.zeros_like(seen) if memory is None else memory
    top, width = seen.max(axis=1), seen.shape[2]
    update = _layer(weights, "rate.news", seen) + _layer(weights, "rate.recall", memory)
    update += _layer(weights, "rate.rivals", np.hstack([top, memory.max(axis=1)]))[:, None]
    memory = memory + _sigmoid(update[..., :width] - 1) * (np.tanh(update[..., width:]) - memory)

    judged = _relu(_layer(weights, "rate.judge", np.concatenate([seen, memory], axis=2)))
    doubt = _relu(_layer(weights, "rate.doubt", np.hstack([top, memory.max(axis=1), inputs.overall])))
    odds = 4 * np.hstack([_layer(weights, "rate.rate", judged)[..., 0], _layer(weights, "rate.none", doubt)])
    beliefs = np.exp(odds - odds.max(axis=1, keepdims=True))
    return beliefs / beliefs.sum(axis=1, keepdims=True), memory


def rhythm_beliefs(weights: Weights, inputs: Inputs, pooling: Floats) -> Floats:
    """Three logarithms: the odds of an irregular pulse, SDNN over the intervals' spread, and its error."""
    first = _layer(weights, "rhythm.first", inputs.along.swapaxes(1, 2))
    first += _layer(weights, "rhythm.overall", inputs.overall)[:, None]
    pooled = pooling @ _relu(_layer(weights, "rhythm.second", _relu(first)))
    both = np.hstack([pooled.reshape(len(pooled), -1), inputs.overall])
    return _layer(weights, "rhythm.last", _relu(_layer(weights, "rhythm.judge", both)))
