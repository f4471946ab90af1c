"""The networks in torch. `appliance/vitals/ppg/networks.py` runs the same sums in numpy."""

import torch
from torch import Tensor, nn
from torch.nn.functional import conv2d, relu

from appliance.vitals.ppg.networks import DILATIONS, POOLED_AFTER


class Convolution(nn.Conv1d):
    """On (batch, channel, 1, place) with channels last in memory, which is twice as quick on a processor."""

    def __init__(self, inputs: int, outputs: int, taps: int = 1, dilation: int = 1) -> None:
        super().__init__(inputs, outputs, taps, padding=dilation * (taps // 2), dilation=dilation)

    def forward(self, values: Tensor) -> Tensor:
        spacing = {"padding": (0, self.padding[0]), "dilation": (1, self.dilation[0])}
        return conv2d(values, self.weight[:, :, None], self.bias, **spacing)


def _planar(values: Tensor) -> Tensor:
    return values[:, :, None].contiguous(memory_format=torch.channels_last)


class BeatNetwork(nn.Module):
    """Dilated convolutions along time, on pairs of samples. Gives the log odds of a beat at each sample."""

    def __init__(self, along: int, overall: int, width: int = 40) -> None:
        super().__init__()
        self.first = Convolution(2 * along, 2 * width, 3)
        self.overall = nn.Linear(overall, 2 * width)
        self.blocks = nn.ModuleList(Convolution(width, width, 3, dilation) for dilation in DILATIONS)
        self.pooled = nn.ModuleList(nn.Linear(width, width) for _ in POOLED_AFTER)
        self.last = Convolution(width, 2, 3)
        nn.init.constant_(self.last.bias, -1.5)

    def forward(self, along: Tensor, overall: Tensor) -> Tensor:
        pairs = _planar(torch.cat([along[..., 0::2], along[..., 1::2]], 1))
        value, gate = (self.first(pairs) + self.overall(overall)[..., None, None]).chunk(2, 1)
        state = value * torch.sigmoid(gate)
        for number, block in enumerate(self.blocks):
            active = relu(state)
            state = state + block(active)
            if number in POOLED_AFTER:
                state = state + self.pooled[POOLED_AFTER.index(number)](active.mean((2, 3)))[..., None, None]
        return self.last(relu(state))[:, :, 0].transpose(1, 2).flatten(1)


class RateNetwork(nn.Module):
    """Convolutions along the rates, and a gated memory. Gives log beliefs, as `rate_beliefs` lists them."""

    def __init__(self, along: int, overall: int, width: int = 40, memory: int = 24) -> None:
        super().__init__()
        self.first = Convolution(along, width)
        self.overall = nn.Linear(overall, width)
        self.near = Convolution(width, memory, 3)
        self.far = Convolution(memory, memory, 3, 2)
        self.news = Convolution(memory, 2 * memory)
        self.recall = Convolution(memory, 2 * memory, 3)
        self.rivals = nn.Linear(2 * memory, 2 * memory)
        self.judge = Convolution(2 * memory, 16)
        self.rate = Convolution(16, 1, 3)
        self.doubt = nn.Linear(2 * memory + overall, 16)
        self.none = nn.Linear(16, 2)

    def forward(self, along: Tensor, overall: Tensor) -> Tensor:
        """Both are (second, episode, ...)."""
        shape = along.shape[:2]
        first = (
            self.first(_planar(along.flatten(0, 1))) + self.overall(overall.flatten(0, 1))[..., None, None]
        )
        near = relu(self.near(relu(first)))
        seen = relu(near + self.far(near))
        tops = _top(seen).unflatten(0, shape)
        memory, memories = torch.zeros_like(seen[: shape[1]]), []
        for news, top in zip(self.news(seen).split(shape[1]), tops, strict=True):
            rivals = self.rivals(torch.cat([top, _top(memory)], 1))[..., None, None]
            gate, value = (news + self.recall(memory) + rivals).chunk(2, 1)
            memory = torch.lerp(
                memory,
                torch.tanh(value.contiguous(memory_format=torch.channels_last)),
                torch.sigmoid(gate - 1),
            )
            memories.append(memory)
        both = torch.cat([seen, torch.cat(memories)], 1)
        rates = self.rate(relu(self.judge(both)))[:, 0, 0]
        none = self.none(relu(self.doubt(torch.cat([_top(both), overall.flatten(0, 1)], 1))))
        return (4 * torch.cat([rates, none], 1)).log_softmax(1).unflatten(0, shape)


class RhythmNetwork(nn.Module):
    """Judges each interval among its neighbours, and then their mean verdict."""

    def __init__(self, along: int, overall: int, width: int = 32, pooled: int = 20) -> None:
        super().__init__()
        self.first = nn.Linear(along, width)
        self.overall = nn.Linear(overall, width)
        self.second = nn.Linear(width, pooled)
        self.judge = nn.Linear(2 * pooled + overall, width)
        self.last = nn.Linear(width, 3)

    def forward(self, along: Tensor, overall: Tensor, pooling: Tensor) -> Tensor:
        first = self.first(along.transpose(1, 2)) + self.overall(overall)[:, None]
        pooled = pooling @ relu(self.second(relu(first)))
        verdict: Tensor = self.last(relu(self.judge(torch.cat([pooled.flatten(1), overall], 1))))
        return verdict


def _top(values: Tensor) -> Tensor:
    return nn.functional.max_pool2d(values, (1, values.shape[3]))[:, :, 0, 0]
