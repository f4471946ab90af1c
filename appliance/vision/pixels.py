"""Brightness and colour from a frame in any layout, converting no more than is asked for."""

from functools import cache, lru_cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from appliance.readings import Box, Frame, Layout, Pixels

_BLUR = cv2.getGaussianKernel(5, 1.0, cv2.CV_32F)  # making it takes longer than using it


class _Crop(NamedTuple):
    """What is read of one plane."""

    where: tuple[slice, slice]
    across: int  # pixels in a cell
    down: int
    fits: bool  # whether that is a whole number of them. If not, both are 1.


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
    pictures = [frame.planes, *frame.earlier]
    shapes = tuple([plane.shape for plane in frame.planes])
    crops, mix, offset = _plan(
        frame.layout, frame.full_range, frame.bt709, shapes, len(pictures), box, size, sparse
    )
    parts = []
    for crop, *planes in zip(crops, *pictures, strict=True):
        if frame.layout == "yuyv":
            planes = [plane.reshape(len(plane), -1, 4) for plane in planes]
        parts.append(
            _sums([plane[crop.where] for plane in planes], crop, size, sparse).reshape(rows * columns, -1)
        )
    colours: Pixels = (np.hstack(parts) if len(parts) > 1 else parts[0]).dot(mix)
    colours += offset
    return colours.reshape(rows, columns, 3)


def _sums(pictures: list[Pixels], crop: _Crop, size: tuple[int, int], sparse: int) -> Pixels:
    """For each row of cells, the sum of each column of its pixels, over all the pictures."""
    if sparse:
        few = (size[0] * sparse, size[1] * sparse)
        total = _added([cv2.resize(each, few, interpolation=cv2.INTER_NEAREST) for each in pictures])
        sums: Pixels = np.add.reduce(total.reshape(size[1], sparse, -1), 1)
        return sums
    if not crop.fits:
        return cv2.resize(_added(pictures), size, interpolation=cv2.INTER_AREA)
    return _added([each[row :: crop.down] for each in pictures for row in range(crop.down)])


def _added(layers: list[Pixels]) -> Pixels:
    """OpenCV converts and adds in one pass, where numpy takes two."""
    total = layers[0].astype(np.float32, order="C")
    for layer in layers[1:]:
        cv2.accumulate(layer, total)
    return total


@lru_cache(maxsize=16)
def _plan(
    layout: Layout,
    full_range: bool,
    bt709: bool,
    shapes: tuple[tuple[int, ...], ...],
    pictures: int,
    box: Box,
    size: tuple[int, int],
    sparse: int,
) -> tuple[tuple[_Crop, ...], Pixels, Pixels]:
    """The crops, and `_mix` for them. A head at rest keeps one plan for many frames."""
    (left, top, width, height), (columns, rows) = box, size
    full_height, full_width = shapes[0][:2]
    crops = []
    for plane_height, plane_width, *_ in [(full_height, full_width // 2)] if layout == "yuyv" else shapes:
        wide, tall = round(full_width / plane_width), round(full_height / plane_height)
        ys = slice(top // tall, min(-(-(top + height) // tall), plane_height))
        xs = slice(left // wide, min(-(-(left + width) // wide), plane_width))
        (down, odd_down), (across, odd) = (
            divmod(ys.stop - ys.start, rows),
            divmod(xs.stop - xs.start, columns),
        )
        fits = not (odd or odd_down)
        counts = (sparse, sparse) if sparse else (across, down) if fits else (1, 1)
        crops.append(_Crop((ys, xs), *counts, fits))
    summed = tuple((crop.across, crop.down * pictures) for crop in crops)
    return tuple(crops), *_mix(layout, full_range, bt709, summed, columns * rows)


@lru_cache(maxsize=16)
def _mix(
    layout: Layout, full_range: bool, bt709: bool, counts: tuple[tuple[int, int], ...], many: int
) -> tuple[Pixels, Pixels]:
    """From a cell's sums in every plane, side by side, to its mean B, G and R; and what to add to each."""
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
    offsets = np.tile(offset * (layout in ("yuv", "yuyv")), (many, 1))
    return np.vstack(mixes).astype(np.float32), offsets.astype(np.float32)


def smooth(grey: Pixels, black: int = 0) -> Pixels:
    """As floats above `black`, and blurred enough for optical flow to hold over a pixel or two."""
    return cv2.sepFilter2D(grey, cv2.CV_32F, _BLUR, _BLUR, delta=-black)


def smooth_grey(picture: Pixels) -> Pixels:
    return smooth(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY))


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
