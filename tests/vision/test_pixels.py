from dataclasses import replace

import av
import numpy as np
import pytest

from appliance.readings import Box, Frame
from appliance.vision.pixels import bgr, cells, inside, luma, whole

YS, XS = np.mgrid[:48, :64]
PICTURE = np.dstack([60 + XS, 80 + YS * 2, 200 - XS - YS]).astype(np.uint8)


def converted(layout, **matrix):
    """The picture in another layout, by FFmpeg's conversion and not by ours."""
    source = av.VideoFrame.from_ndarray(PICTURE, "bgr24")
    if layout == "yuyv":
        return Frame(0, layout, (source.reformat(format="yuyv422").to_ndarray(),))
    if layout == "bgrx":
        return Frame(0, layout, (source.reformat(format="bgra").to_ndarray(),))
    colours = {"dst_colorspace": "ITU709"} if matrix.get("bt709") else {}
    flat = source.reformat(format="yuvj420p" if matrix.get("full_range") else "yuv420p", **colours)
    flat = flat.to_ndarray()
    return Frame(0, "yuv", (flat[:48], *flat[48:].reshape(2, 24, 32)), **matrix)


FRAMES = [converted("yuyv"), converted("bgrx"), converted("yuv"), converted("yuv", full_range=True)]
FRAMES.append(converted("yuv", bt709=True))


@pytest.mark.parametrize("frame", FRAMES)
def test_every_layout_gives_the_same_colours(frame):
    assert np.abs(bgr(frame, Box(5, 7, 31, 21)).astype(int) - PICTURE[7:28, 5:36]).max() <= 5
    means = PICTURE.reshape(6, 8, 8, 8, 3).mean(axis=(1, 3))
    assert np.abs(cells(frame, whole(frame), (8, 6)) - means).max() < 3  # FFmpeg rounds down
    assert np.corrcoef(luma(frame).ravel(), (PICTURE @ (0.1, 0.65, 0.25)).ravel())[0, 1] > 0.99


def test_cells_keep_what_is_below_one_grey_level():
    grey = np.full((8, 8), 100, np.uint8)
    grey[3, 3] = 101
    assert cells(Frame(0, "grey", (grey,)), Box(0, 0, 8, 8), (1, 1)).ravel() == pytest.approx(
        [100 + 1 / 64] * 3
    )


def test_a_box_is_cut_to_the_frame():
    assert inside(Box(-5, 40, 20, 20), FRAMES[0]) == Box(0, 40, 15, 8)
    assert inside(Box(70, 0, 20, 20), FRAMES[0]).width == 0


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(("size", "sparse"), [((8, 6), 0), ((5, 7), 0), ((2, 2), 4)])
def test_a_pair_of_frames_gives_the_mean_of_their_cells(frame, size, sparse):
    darker = replace(frame, planes=tuple(plane // 2 for plane in frame.planes))
    each = [cells(one, whole(frame), size, sparse) for one in (frame, darker)]
    both = cells(replace(frame, earlier=(darker.planes,)), whole(frame), size, sparse)
    assert both == pytest.approx(np.mean(each, axis=0), abs=1e-3)


@pytest.mark.parametrize("side", [128, 129, 300])
def test_the_sums_of_a_tall_white_cell_do_not_overflow(side):
    white = (np.full((side, side), 255, np.uint8),)
    pair = Frame(0, "grey", white, earlier=(white,))
    assert cells(pair, whole(pair), (1, 1)).ravel() == pytest.approx([255] * 3, abs=0.01)
