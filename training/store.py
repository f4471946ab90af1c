"""Examples kept in memory, and weights kept in a file."""

import logging
from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from appliance.readings import Floats

log = logging.getLogger(__name__)


def gathered(example: Callable[[int], tuple[Floats, ...]], count: int) -> list[Tensor]:
    """Each part of so many examples, in 16 bits."""
    parts = [torch.empty((count, *part.shape), dtype=torch.float16) for part in example(0)]
    for number in range(count):
        for whole, part in zip(parts, example(number), strict=True):
            whole[number] = torch.from_numpy(part)
        if (number + 1) % 5000 == 0:
            log.info("Simulated %d of %d episodes", number + 1, count)
    return parts


def weights_of(name: str, network: nn.Module) -> dict[str, Floats]:
    return {f"{name}.{key}": value.numpy().astype(np.float16) for key, value in network.state_dict().items()}


def as_record(weights: dict[str, Floats]) -> NDArray[np.void]:
    """What `stored_weights` reads."""
    layout = [(name, values.dtype, values.shape) for name, values in weights.items()]
    return np.array(tuple(weights.values()), layout)
