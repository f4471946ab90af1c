"""The QR code with which a visitor takes their result away."""

from functools import lru_cache

import numpy as np

from appliance.readings import Pixels


@lru_cache(maxsize=4)
def qr_modules(text: str) -> Pixels:
    """True where a module is dark."""
    import segno

    # Left to itself segno would choose Latin-1 for accents, and phones guess wrongly at that.
    return np.array(segno.make_qr(text, encoding="utf-8").matrix, bool)
