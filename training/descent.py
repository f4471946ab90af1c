"""Gradient descent: Muon (Jordan et al., 2024) for the weight matrices, and Adam for the rest."""

import logging
from collections.abc import Callable

import torch
from torch import Tensor, nn

log = logging.getLogger(__name__)

MOMENTUM = 0.92
DECAY = 0.02


def _orthogonal(matrix: Tensor) -> Tensor:
    """By Newton-Schulz steps. torch's own Muon takes them in bfloat16, which few processors are quick at."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def descend(network: nn.Module, batch_loss: Callable[[], Tensor], steps: int, rate: float = 0.015) -> None:
    """Leaves the weights rounded to the 16 bits in which they are shipped."""
    matrices = {p: torch.zeros_like(p) for p in network.parameters() if p.dim() > 1 and len(p) > 4}
    adam = torch.optim.Adam([p for p in network.parameters() if p not in matrices], foreach=True)
    total, report = 0.0, max(steps // 20, 1)
    for step in range(steps):
        pace = rate * min((step + 1) / 30, 1 - step / steps)
        network.zero_grad()
        loss = batch_loss()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1, foreach=True)
        adam.param_groups[0]["lr"] = pace / 4
        adam.step()
        with torch.no_grad():
            for weights, velocity in matrices.items():
                assert weights.grad is not None
                ahead = weights.grad.add(velocity.mul_(MOMENTUM).add_(weights.grad), alpha=MOMENTUM)
                weights.mul_(1 - pace * DECAY).sub_(
                    _orthogonal(ahead.flatten(1)).view_as(weights), alpha=pace
                )
        total += loss.item()
        if (step + 1) % report == 0:
            log.info("%s: step %d of %d, loss %.4f", type(network).__name__, step + 1, steps, total / report)
            total = 0.0
    network.half().float()
