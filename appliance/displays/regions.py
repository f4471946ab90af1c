"""Parts of a picture: a box of its pixels, and the stretches of it that changed."""

import numpy as np

from appliance.readings import Box, Pixels


def crop(pixels: Pixels, box: Box) -> Pixels:
    return pixels[box.y : box.y + box.height, box.x : box.x + box.width]


def runs(flags: Pixels, bridging: int = 0) -> list[tuple[int, int]]:
    """The start and the stop of each stretch of true values, across breaks of up to `bridging`."""
    found: list[tuple[int, int]] = []
    for index in np.flatnonzero(flags).tolist():
        start = found.pop()[0] if found and index - found[-1][1] <= bridging else index
        found.append((start, index + 1))
    return found
