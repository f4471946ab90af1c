"""A decoded picture as an upright `Frame`, with no copy where its layout is one that the pipeline reads."""

import struct

import cv2
import numpy as np
from av import VideoFormat, VideoFrame
from av.video.frame import PictureType
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange, VideoReformatter

from appliance.readings import Coding, Frame, Layout, Pixels

_TEN_BIT = ("yuv420p10le", "yuv422p10le", "yuv444p10le")
_LAYOUTS: dict[str, Layout] = {
    "bgr24": "bgr",
    "bgr0": "bgrx",
    "bgra": "bgrx",
    "gray": "grey",
    "yuyv422": "yuyv",
    **dict.fromkeys(_TEN_BIT, "yuv"),
    **{f"yuv{j}{sampling}p": "yuv" for j in ("", "j") for sampling in (411, 420, 422, 440, 444)},
}
_CHANNELS = {"bgr": 3, "bgrx": 4, "yuyv": 2}
_CODINGS: dict[int, Coding] = {PictureType.P: "P", PictureType.B: "B"}
_HD_COLOUR_SPACES = (1, 9)  # FFmpeg's BT.709, and BT.2020, which is nearer to it than to BT.601


class Unpacker:
    """Gives every picture of a video the size and the orientation of its first."""

    def __init__(self, first: VideoFrame) -> None:
        self._size = first.width, first.height
        self._transposed, self._flip = _orientation(first)
        self._reformatter = VideoReformatter()

    def frame(self, picture: VideoFrame, t_s: float) -> Frame:
        name = picture.format.name
        full_range = name.startswith("yuvj") or picture.color_range == ColorRange.JPEG
        if not self._is_usable(name) or (picture.width, picture.height) != self._size:
            name = name if self._is_usable(name) else _nearest_format(picture.format)
            levels = ColorRange.JPEG if full_range or name in ("gray", "bgr24") else ColorRange.MPEG
            picture = self._reformatter.reformat(picture, *self._size, name, dst_color_range=levels)
        layout = _LAYOUTS[name]
        planes = [
            _rounded(plane) if name in _TEN_BIT else _view(plane, _CHANNELS.get(layout, 1))
            for plane in picture.planes
        ]
        if self._transposed:
            planes = [cv2.transpose(plane) for plane in planes]
        if self._flip is not None:
            planes = [cv2.flip(plane, self._flip) for plane in planes]
        bt709 = picture.colorspace in _HD_COLOUR_SPACES
        coding = _CODINGS.get(picture.pict_type, "I")
        return Frame(t_s, layout, tuple(planes), full_range, bt709, coding=coding)

    def _is_usable(self, name: str) -> bool:
        if name == "yuyv422":  # its pixels come in pairs, which cannot be split or turned
            return self._size[0] % 2 == 0 and not self._transposed and self._flip is None
        return name in _LAYOUTS


def _orientation(picture: VideoFrame) -> tuple[bool, int | None]:
    """Whether to transpose, and then OpenCV's code for a flip. A front camera's tag can mirror too."""
    # `side_data` ties the picture into a reference cycle, so it must not be read for every frame.
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, None
    x_from_x, y_from_x, _, x_from_y, y_from_y = struct.unpack_from("=5i", bytes(matrix))
    transposed = abs(y_from_x) > abs(x_from_x)
    across, down = (x_from_y, y_from_x) if transposed else (x_from_x, y_from_y)
    return transposed, {(True, False): 1, (False, True): 0, (True, True): -1}.get((across < 0, down < 0))


def _nearest_format(source: VideoFormat) -> str:
    if source.is_rgb or source.has_palette:
        return "bgr24"
    if len(source.components) < 3:
        return "gray"
    return "yuv420p" if source.chroma_height(2) == 1 else "yuv422p"


def _rounded(plane: VideoPlane) -> Pixels:
    """Ten bits as eight. FFmpeg's own conversion dithers, and that noise delays the first pulse."""
    rows = np.frombuffer(memoryview(plane), "<u2").reshape(plane.height, -1)[:, : plane.width]
    return cv2.convertScaleAbs(rows, alpha=1 / 4)


def _view(plane: VideoPlane, channels: int) -> Pixels:
    axes, line = 2 if channels == 1 else 3, plane.line_size
    shape, strides = (plane.height, plane.width, channels)[:axes], (abs(line), channels, 1)[:axes]
    pixels: Pixels = np.ndarray(shape, np.uint8, memoryview(plane), 0, strides)
    return pixels[::-1].copy() if line < 0 else pixels  # stored bottom up, as Windows does with raw colour
