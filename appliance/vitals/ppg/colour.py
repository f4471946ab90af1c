"""Mixing red, green and blue so that blood passes and noise does not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats

PULSE_RGB = np.array([0.4, 1.0, 0.6])  # the pulse's size in each colour, about as webcams see it
PALE_RGB = np.array([0.6, 1.0, 0.85])  # the same after a codec has spent few bits on colour
LOADING = 2e-5  # of the total power: keeps a clipped or a copied channel from making noise singular

_ROWS, _COLUMNS = np.array([[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def products(rgb: NDArray[Any]) -> Floats:
    """The six distinct entries of the colours' covariance, along axis 1, for real or complex colours."""
    pairs: Floats = (rgb.take(_ROWS, axis=1) * rgb.take(_COLUMNS, axis=1).conj()).real
    return pairs


def inverse(entries: Floats) -> Floats:
    """Of covariances given by their six entries, as (window, 3, 3, place).

    Written out, since LAPACK takes ten times as long over hundreds of matrices this small.
    """
    rr, gg, bb, rg, rb, gb = entries.swapaxes(0, 1).astype(float)
    load = LOADING * (rr + gg + bb) + 1e-10
    rr, gg, bb = rr + load, gg + load, bb + load
    a, b, c = gg * bb - gb * gb, rb * gb - rg * bb, rg * gb - rb * gg
    d, e, f = rr * bb - rb * rb, rg * rb - rr * gb, rr * gg - rg * rg
    distinct = (np.array([a, b, c, d, e, f]) / (rr * a + rg * b + rb * c)).astype(np.float32)
    inverted: Floats = distinct.swapaxes(0, 1).take(_SYMMETRIC, axis=1)
    return inverted


def quietest(inverted: Floats, signature: Floats = PULSE_RGB) -> tuple[Floats, Floats]:
    """The mix with least noise that passes `signature` whole (Capon's beamformer), and that noise's power."""
    colour = signature.astype(np.float32)
    weights = colour @ inverted
    power = 1 / np.maximum(colour @ weights, 1e-12)
    return weights * power[:, None], power
