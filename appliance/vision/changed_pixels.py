"""The first two papers' pixel work: subtract neighbouring frames, binarise and sum; and skin by colour."""

import cv2
import numpy as np

from appliance.readings import Pixels

# Neither paper gives the level. Lower, noise sets nearly every pixel; higher, the skin's colour sets none.
BINARISING_LEVEL = 2

_LONG_SIDE, _SHORT_SIDE = 640, 480  # the largest picture that the papers use
# Hues from crimson to yellow, which wrap round OpenCV's 180; neither near grey nor near black.
_SKIN_HSV = (((0, 12, 40), (25, 220, 255)), ((160, 12, 40), (180, 220, 255)))
_GREY_LEVELS = 2  # how far rounding in a codec can part the three colours of a black-and-white picture


def changed_pixels(before: Pixels, after: Pixels) -> int:
    """How many pixels differ by more than the binarising level in any of their three colours."""
    unchanged = cv2.inRange(cv2.absdiff(before, after), (0, 0, 0), (BINARISING_LEVEL,) * 3)
    return int(unchanged.size - cv2.countNonZero(unchanged))


def paper_sized(picture: Pixels) -> Pixels:
    """The picture, reduced if it is larger than 640 x 480."""
    height, width = picture.shape[:2]
    scale = min(_LONG_SIDE / max(width, height), _SHORT_SIDE / min(width, height))
    if scale >= 1:
        return picture
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return cv2.resize(picture, size, interpolation=cv2.INTER_LINEAR)


def skin_coloured(picture: Pixels) -> Pixels:
    """A mask of skin chosen in HSV. A black-and-white picture passes whole, as the second paper has it."""
    blue, green, red = cv2.split(picture)
    if max(cv2.norm(green, other, cv2.NORM_INF) for other in (blue, red)) <= _GREY_LEVELS:
        return np.full(picture.shape[:2], 255, np.uint8)
    hsv = cv2.cvtColor(picture, cv2.COLOR_BGR2HSV)
    warm, crimson = (cv2.inRange(hsv, low, high) for low, high in _SKIN_HSV)
    return cv2.bitwise_or(warm, crimson)


def only_skin(picture: Pixels) -> Pixels:
    """The picture with all but its skin made black."""
    return cv2.bitwise_and(picture, picture, mask=skin_coloured(picture))
