"""Pictures with their times to a video that ordinary players open."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av

from appliance.readings import Pixels

_H264 = "libx264", {"preset": "veryfast", "crf": "20", "bf": "0"}  # B-frames upset the times in an AVI
_VP9 = "libvpx-vp9", {"deadline": "realtime", "cpu-used": "6", "crf": "28", "b": "0"}
CODECS = {".mp4": _H264, ".mov": _H264, ".mkv": _H264, ".avi": _H264, ".webm": _VP9}

_BT601 = 6  # FFmpeg's number for the colours that it converts to; unless told, a player guesses by the size


def encode(path: Path, pictures: Iterable[tuple[float, Pixels]], fps: float) -> None:
    """Write BGR pictures of one even size, each at its time, in the format that the suffix names."""
    suffix, rate = path.suffix.lower(), Fraction(fps).limit_denominator(1001)
    codec, options = CODECS[suffix]
    tick_s = 1 / rate if suffix == ".avi" else Fraction(1, 90_000)  # AVI can only count frames
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream(codec, rate, options)
        assert isinstance(stream, av.VideoStream)
        stream.time_base = stream.codec_context.time_base = tick_s
        stream.pix_fmt, stream.codec_context.colorspace = "yuv420p", _BT601
        least_step, ticks = max(round(0.001 / tick_s), 1), None  # Matroska keeps whole milliseconds
        for t_s, picture in pictures:
            if ticks is None:
                stream.height, stream.width = picture.shape[:2]
            frame = av.VideoFrame.from_ndarray(picture, "bgr24")
            frame.pts = ticks = max(round(t_s / tick_s), 0 if ticks is None else ticks + least_step)
            frame.time_base = tick_s
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
