"""JADE: independent components by joint approximate diagonalisation of fourth-order cumulant matrices."""

from itertools import combinations

import numpy as np

from appliance.readings import Floats

_NO_VARIANCE = 1e-9  # of the largest: a direction this weak is rounding, as two of three are in grey video
_MOST_SWEEPS = 100  # real sources need under ten; Gaussian noise has no answer to settle on


def jade(mixtures: Floats) -> tuple[Floats, Floats]:
    """Return `mixing` and `sources` such that `mixing @ sources` is the centred `mixtures`.

    Each row is a signal. Sources have unit variance, and any order and sign. There are fewer of them than
    mixtures where those depend on each other, and none where they are constant.
    """
    centred = mixtures - mixtures.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    kept = variances > _NO_VARIANCE * variances[-1]
    axes, spreads = axes[:, kept], np.sqrt(variances[kept])
    white = (axes / spreads).T @ centred
    # Turns smaller than this are below what so many samples can tell.
    rotation = _diagonalising(_cumulants(white), least_turn=0.01 / np.sqrt(centred.shape[1]))
    return axes * spreads @ rotation, rotation.T @ white


def _cumulants(white: Floats) -> Floats:
    """The fourth-order cumulants of n whitened signals, as n x n matrices of n x n."""
    n, samples = white.shape
    products = (white[:, None] * white[None]).reshape(n * n, samples)
    moments = (products @ products.T / samples).reshape(n, n, n, n)
    pairs = np.einsum("ij,kl->ijkl", np.eye(n), np.eye(n))
    gaussian = pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 3, 2, 1)
    cumulants: Floats = (moments - gaussian).reshape(n * n, n, n)
    return cumulants


def _diagonalising(matrices: Floats, least_turn: float) -> Floats:
    """The rotation that makes all `matrices` most nearly diagonal at once, by sweeps of Givens turns."""
    n = matrices.shape[1]
    rotation = np.eye(n)
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for p, q in combinations(range(n), 2):
            on, off = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            turn = np.eye(n)
            turn[p, p] = turn[q, q] = np.cos(angle)
            turn[p, q], turn[q, p] = -np.sin(angle), np.sin(angle)
            matrices, rotation = turn.T @ matrices @ turn, rotation @ turn
            largest = max(largest, abs(float(angle)))
        if largest < least_turn:
            break
    return rotation
