"""Brightness and colour from a frame in any layout, converting no more than is asked for."""

from functools import cache

import cv2
import numpy as np

from appliance.readings import Box, Frame, Pixels


@cache
def _yuv_matrix(full_range: bool, bt709: bool, pairs: bool = False) -> Pixels:
    """To B, G and R from Y, U and V, or with `pairs` from the Y, U, Y and V of two pixels."""
    red, blue = (0.2126, 0.0722) if bt709 else (0.299, 0.114)  # their shares of brightness
    u, v, green = 2 * (1 - blue), 2 * (1 - red), 1 - red - blue
    matrix = np.array([[1, u, 0], [1, -u * blue / green, -v * red / green], [1, 0, v]])
    if not full_range:
        matrix *= (255 / 219, 255 / 224, 255 / 224)
    offset = -matrix @ (0 if full_range else 16, 128, 128)
    return np.column_stack([matrix[:, [0, 1, 0, 2]] * (0.5, 1, 0.5, 1) if pairs else matrix, offset])


def whole(frame: Frame) -> Box:
    return Box(0, 0, frame.width, frame.height)


def inside(box: Box, frame: Frame) -> Box:
    """The part of `box` within the frame; its width or height is 0 if there is none."""
    x, y = min(max(box.x, 0), frame.width), min(max(box.y, 0), frame.height)
    right, bottom = min(box.x + box.width, frame.width), min(box.y + box.height, frame.height)
    return Box(x, y, max(right - x, 0), max(bottom - y, 0))


def luma(frame: Frame, box: Box | None = None) -> Pixels:
    """Brightness within `box`, which must lie inside the frame, at the frame's own range."""
    x, y, width, height = box or whole(frame)
    crop = frame.planes[0][y : y + height, x : x + width]
    if frame.layout == "yuyv":
        return cv2.extractChannel(crop, 0)
    if frame.layout in ("bgr", "bgrx"):
        return cv2.cvtColor(crop, cv2.COLOR_BGR2GRAY if frame.layout == "bgr" else cv2.COLOR_BGRA2GRAY)
    return crop


def bgr(frame: Frame, box: Box | None = None) -> Pixels:
    """Colour within `box`, which must lie inside the frame. May be a view: copy it before drawing on it."""
    box = box or whole(frame)
    x, y, width, height = box
    crop = frame.planes[0][y : y + height, x : x + width]
    if frame.layout == "bgr":
        return crop
    if frame.layout == "bgrx":
        return cv2.cvtColor(crop, cv2.COLOR_BGRA2BGR)
    if frame.layout == "grey":
        return cv2.cvtColor(crop, cv2.COLOR_GRAY2BGR)
    planes = [luma(frame, box), *(_chroma(plane, frame, box) for plane in _chroma_planes(frame))]
    return cv2.transform(cv2.merge(planes), _yuv_matrix(frame.full_range, frame.bt709))


def on_grid(box: Box, frame: Frame, step: int) -> Box:
    """`box` grown to whole cells of `step` pixels, and kept inside the frame."""
    x, y = max(box.x // step, 0), max(box.y // step, 0)
    right = min(-(-(box.x + box.width) // step), frame.width // step)
    bottom = min(-(-(box.y + box.height) // step), frame.height // step)
    return Box(x * step, y * step, max(right - x, 0) * step, max(bottom - y, 0) * step)


def cells(frame: Frame, box: Box, size: tuple[int, int], sparse: int = 0) -> Pixels:
    """Mean BGR of `size` (across, down) cells that fill `box`, as floats: a pulse is under one grey level.

    Averaging comes before the colour conversion, which then costs next to nothing. With `sparse`, only that
    many pixels along each side of a cell are read.
    """
    planes = frame.planes
    if frame.layout == "yuyv":
        planes = (planes[0].reshape(frame.height, -1, 4),)
    means = []
    for plane in planes:
        across, down = round(frame.width / plane.shape[1]), round(frame.height / plane.shape[0])
        crop = plane[box.y // down : -(-(box.y + box.height) // down)]
        crop = crop[:, box.x // across : -(-(box.x + box.width) // across)]
        if sparse:
            crop = cv2.resize(crop, (size[0] * sparse, size[1] * sparse), interpolation=cv2.INTER_NEAREST)
        means.append(_averaged(crop, size))
    if frame.layout == "yuyv":
        return cv2.transform(means[0], _yuv_matrix(frame.full_range, frame.bt709, pairs=True))
    if frame.layout == "yuv":
        return cv2.transform(cv2.merge(means), _yuv_matrix(frame.full_range, frame.bt709))
    if frame.layout == "bgr":
        return means[0]
    return cv2.cvtColor(means[0], cv2.COLOR_GRAY2BGR if frame.layout == "grey" else cv2.COLOR_BGRA2BGR)


def _averaged(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    rows, left_over = divmod(len(pixels), size[1])
    if not left_over and 2 < rows < 256:  # adding whole rows as integers leaves far fewer floats to make
        sums = pixels.reshape(size[1], rows, *pixels.shape[1:]).sum(axis=1, dtype=np.uint16)
        pixels = sums * np.float32(1 / rows)
    return cv2.resize(np.asarray(pixels, np.float32), size, interpolation=cv2.INTER_AREA)


def smooth_grey(picture: Pixels) -> Pixels:
    """A BGR picture blurred enough for optical flow to hold over a pixel or two."""
    return cv2.GaussianBlur(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), (5, 5), 1.0)


def _chroma_planes(frame: Frame) -> tuple[Pixels, ...]:
    if frame.layout == "yuyv":
        return frame.planes[0][:, 0::2, 1], frame.planes[0][:, 1::2, 1]
    return frame.planes[1:]


def _chroma(plane: Pixels, frame: Frame, box: Box) -> Pixels:
    """A subsampled plane within `box`, at full size."""
    across, down = round(frame.width / plane.shape[1]), round(frame.height / plane.shape[0])
    x, y, width, height = box
    crop = plane[y // down : -(-(y + height) // down), x // across : -(-(x + width) // across)]
    full = cv2.resize(crop, None, fx=across, fy=down, interpolation=cv2.INTER_NEAREST)
    return full[y % down : y % down + height, x % across : x % across + width]
