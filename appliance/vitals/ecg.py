"""The ECG shape. A camera sees no electricity, so this is a drawing locked to the measured beats."""

from collections.abc import Sequence

import numpy as np

from appliance.readings import Floats

# P, Q, R, S and T at 60 bpm: seconds from the R peak, width in seconds, and height.
PQRST = np.array(
    [
        [-0.17, 0.028, 0.14],
        [-0.03, 0.010, -0.14],
        [0.00, 0.012, 1.00],
        [0.035, 0.012, -0.26],
        [0.27, 0.050, 0.28],
    ]
)


def ecg_shape(times_s: Floats, beats_s: Sequence[float], pulse_bpm: float) -> Floats:
    """A PQRST complex with its R peak on each beat. Pass the beats just outside `times_s` too."""
    # A faster heart shortens the complex by about the square root of the interval (Bazett's rule).
    stretch = min(np.sqrt(60 / pulse_bpm), 1.1)
    from_beat = times_s[:, None, None] - np.asarray(beats_s, float)[None, :, None]
    offsets, widths, heights = PQRST.T
    bumps = heights * np.exp(-0.5 * ((from_beat - offsets * stretch) / (widths * stretch)) ** 2)
    shape: Floats = np.clip(bumps.sum(axis=(1, 2)), -1, 1)
    return shape
