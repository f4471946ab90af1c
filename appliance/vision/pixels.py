"""Brightness and colour from a frame in any layout, converting no more than is asked for."""

from functools import cache, lru_cache
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import ArrayLike

from appliance.readings import Box, Frame, Layout, Pixels

_Counts: TypeAlias = tuple[tuple[int, int], ...]  # for each plane, a cell's pixels across and down
_MOST_ROWS = 128  # of two frames, whose sum still fits in 16 bits


@cache
def _yuv_matrix(full_range: bool, bt709: bool) -> Pixels:
    """To B, G and R from Y, U and V."""
    red, blue = (0.2126, 0.0722) if bt709 else (0.299, 0.114)  # their shares of brightness
    u, v, green = 2 * (1 - blue), 2 * (1 - red), 1 - red - blue
    matrix = np.array([[1, u, 0], [1, -u * blue / green, -v * red / green], [1, 0, v]])
    if not full_range:
        matrix *= (255 / 219, 255 / 224, 255 / 224)
    offset = -matrix @ (0 if full_range else 16, 128, 128)
    return np.column_stack([matrix, offset])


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
        return crop.view("<u2")[..., 0].astype(np.uint8)  # keeps each low byte, 7 times quicker than OpenCV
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
    columns, rows = size
    sums, counts = _cell_sums(frame.planes, frame.layout, box, size, sparse)
    if frame.earlier_planes:
        sums += _cell_sums(frame.earlier_planes, frame.layout, box, size, sparse)[0]
        counts = tuple((across, 2 * down) for across, down in counts)
    mix, offset = _cell_mix(frame.layout, frame.full_range, frame.bt709, counts, columns)
    colours: Pixels = sums.astype(np.float32).dot(mix).reshape(rows, columns, 3)
    colours += offset
    return colours


def _cell_sums(
    planes: tuple[Pixels, ...], layout: Layout, box: Box, size: tuple[int, int], sparse: int
) -> tuple[Pixels, _Counts]:
    """A row for each cell, which holds the sum of each of its columns of pixels in every plane."""
    (left, top, width, height), (columns, rows) = box, size
    full_height, full_width = planes[0].shape[:2]
    parts, counts = [], []
    for plane in (planes[0].reshape(full_height, -1, 4),) if layout == "yuyv" else planes:
        wide, tall = round(full_width / plane.shape[1]), round(full_height / plane.shape[0])
        crop = plane[top // tall : -(-(top + height) // tall), left // wide : -(-(left + width) // wide)]
        if sparse:
            crop = cv2.resize(crop, (columns * sparse, rows * sparse), interpolation=cv2.INTER_NEAREST)
        down, across = len(crop) // rows, crop.shape[1] // columns
        if crop.shape[:2] == (rows * down, columns * across) and down <= _MOST_ROWS:
            # Adding whole rows as integers leaves far fewer floats to make.
            sums = np.add.reduce(crop.reshape(rows, down, -1), 1, np.uint16)
        else:
            sums, across, down = cv2.resize(crop.astype(np.float32), size, interpolation=cv2.INTER_AREA), 1, 1
        parts.append(sums.reshape(rows * columns, -1))
        counts.append((across, down))
    return np.hstack(parts) if len(parts) > 1 else parts[0], tuple(counts)


@lru_cache(maxsize=64)
def _cell_mix(
    layout: Layout, full_range: bool, bt709: bool, counts: _Counts, columns: int
) -> tuple[Pixels, Pixels]:
    """From a cell's sums in every plane, side by side, to its mean B, G and R; and what to add to a row."""
    y, u, v, offset = _yuv_matrix(full_range, bt709).T
    channels: dict[Layout, list[ArrayLike]] = {
        "yuv": [[y], [u], [v]],
        "yuyv": [[y / 2, u, y / 2, v]],
        "bgr": [np.eye(3)],
        "bgrx": [np.eye(4, 3)],
        "grey": [np.ones((1, 3))],
    }
    planes = zip(channels[layout], counts, strict=True)
    mixes = [np.tile(mix, (across, 1)) / (across * down) for mix, (across, down) in planes]
    offsets = np.tile(offset * (layout in ("yuv", "yuyv")), (columns, 1))
    return np.vstack(mixes).astype(np.float32), offsets.astype(np.float32)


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
