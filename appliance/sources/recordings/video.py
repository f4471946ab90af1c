"""Frames from a video file, at the file's own timestamps."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from typing import Self

import av
import av.logging
from av.container import InputContainer
from av.stream import Disposition

from appliance.errors import PulseboxError
from appliance.readings import Frame
from appliance.sources.recordings.containers import ends_in_zeros, is_cut_off
from appliance.sources.recordings.limits import MAX_SIDE_PX, FrameRateLimit
from appliance.sources.recordings.local import is_signal_file, read_head, text_encoding
from appliance.sources.recordings.planes import Unpacker

THREADED_FROM_PIXELS = 1280 * 720  # below this, more decoder threads cost more CPU than they save time

_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS
_END_FRAMES = 2.5  # the last frame that is left starts two frames before the end
_MOST_REORDERED, _MOST_THREADS = 4, 16
_CONVERT = "Convert it to H.264 in MP4."
_COPY_AGAIN = "Copy or record it again."


class VideoFile:
    """A video, to be iterated once. One that is cut off or damaged yields what it has and then raises.

    If only its very end is lost, no reading is, and it sets `warning` instead.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._container = _open(path)
        self.warning = ""
        self._lost_frames = self._since_loss = 0
        try:
            self._stream = self._choose_stream()
            pictures = self._decode()
            first = list(islice(pictures, 2))
            self._check_start(first)
            self.fps = self._frame_rate()
        except BaseException:
            self.close()
            raise
        self.duration_s = self._duration_s()
        self._unpacker = Unpacker(first[0])
        self._pictures = chain(iter(first), pictures)  # a spent iterator lets go of its list

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._container.close()

    def __iter__(self) -> Iterator[Frame]:
        limit = FrameRateLimit(self.path)
        origin_s, t_s = None, -1 / self.fps
        tick = None if self._is_bare else self._stream.time_base
        numerator, denominator = tick.as_integer_ratio() if tick else (0, 1)  # slow to ask for each frame
        # AVI stores only decoding times, and the showing times that FFmpeg derives can be out of order.
        stamp = attrgetter("dts" if self._container.format.name == "avi" else "pts")
        for picture in self._pictures:
            t_s += 1 / self.fps  # stands if the picture has no timestamp
            if numerator and (ticks := stamp(picture)) is not None:
                stamp_s = ticks * numerator / denominator
                origin_s = stamp_s - t_s if origin_s is None else origin_s
                t_s = stamp_s - origin_s
            limit.check(t_s)
            yield self._unpacker.frame(picture, t_s)
        cut_off = self._ended_early(t_s)
        if (cut_off or self._lost_frames) and self._lost_only_its_end(t_s, cut_off):
            self.warning = f"{self.path}: its very end is damaged or missing. The rest was read."
        elif cut_off:
            raise self._error(f"the file is cut off after {t_s:.1f} s. {_COPY_AGAIN}")
        elif self._lost_frames:
            raise self._error(
                f"the file is damaged or cut off: at least {self._lost_frames} of its frames could not be "
                f"read. {_COPY_AGAIN}"
            )

    def _choose_stream(self) -> av.VideoStream:
        streams = [s for s in self._container.streams.video if not s.disposition & Disposition.attached_pic]
        if not streams:
            raise self._error("there is no video in it. Name a video.")
        stream = min(streams, key=_is_cover)
        if stream.codec_context is None:
            codec = _codec_without_decoder(self.path, stream)
            raise self._error(f"its codec, {codec}, cannot be decoded. {_CONVERT}")
        self._check_size(stream.width, stream.height)
        stream.thread_type = "AUTO"
        stream.codec_context.thread_count = 0 if stream.width * stream.height > THREADED_FROM_PIXELS else 1
        return stream

    def _decode(self) -> Iterator[av.VideoFrame]:
        started = False  # a stream that was joined between key frames starts with packets of no use
        decode = self._stream.codec_context.decode
        for packet in self._packets():
            try:
                pictures = decode(packet)
            except av.FFmpegError:
                self._lost_frames += started
                continue
            for picture in pictures:
                if picture.is_corrupt:
                    self._lost_frames += started
                else:
                    started = True
                    self._since_loss += bool(self._lost_frames)
                    yield picture

    def _packets(self) -> Iterator["av.Packet[av.VideoStream] | None"]:
        """The whole packets, and then the None that makes a decoder give up the frames that it holds."""
        try:
            for packet in self._container.demux(self._stream):
                if packet.is_corrupt:
                    self._lost_frames += 1
                elif packet.size:
                    yield packet
        except av.FFmpegError:
            self._lost_frames += 1
        yield None

    def _ended_early(self, last_s: float) -> bool:
        # Falling short of the stated duration is not enough by itself: the sound may be the longer track.
        short = self.duration_s is not None and last_s < self.duration_s - 2 / self.fps
        try:
            return is_cut_off(self.path) or (short and ends_in_zeros(self.path))
        except FileNotFoundError:  # moved or deleted while it was being read, which did the reading no harm
            return False

    def _lost_only_its_end(self, last_s: float, cut_off: bool) -> bool:
        """As when a camera is stopped in the middle of its last frame."""
        # The decoder gives up the frames that it held back only after it has met the bad one.
        if self._lost_frames > 1 or self._since_loss > self._held_back:
            return False
        # A cut can also have taken what the file promised, and then only its stated length tells.
        return not cut_off or (
            self._stated_s is not None and last_s > self._stated_s - _END_FRAMES / self.fps
        )

    @property
    def _held_back(self) -> int:
        codec = self._stream.codec_context
        return _MOST_REORDERED * codec.has_b_frames + (_MOST_THREADS if codec.thread_count != 1 else 0)

    @property
    def _stated_s(self) -> float | None:
        """The length that the file had when it was whole. An MP4 in fragments does not say."""
        name, frames = self._container.format.name, self._stream.frames
        if name == "avi":  # FFmpeg shortens a cut one's duration to fit, but leaves its count of frames
            return frames / self.fps if frames else None
        return self.duration_s if frames or "matroska" in name else None

    def _check_start(self, first: list[av.VideoFrame]) -> None:
        if len(first) < 2 and is_cut_off(self.path):
            raise self._error(f"the file is cut off at its start. {_COPY_AGAIN}")
        if not first:
            codec = self._stream.codec_context.name
            raise self._error(f"no frame of its {codec} video can be decoded. {_CONVERT}")
        if len(first) == 1:
            raise self._error("this is a still picture. A pulse takes about 10 s of video.")
        self._check_size(first[0].width, first[0].height)

    def _check_size(self, width: int, height: int) -> None:
        if max(width, height) > MAX_SIDE_PX:
            raise self._error(
                f"its {width}x{height} frames are above the limit of {MAX_SIDE_PX} a side. Scale it down."
            )

    @property
    def _is_bare(self) -> bool:
        """Whether this is a stream with no container, for which FFmpeg makes up 25 frames a second."""
        format_ = self._container.format
        return bool(format_.flags & _NO_TIMESTAMPS) or format_.name.endswith("_pipe")

    def _frame_rate(self) -> float:
        stream = self._stream
        rate = stream.codec_context.framerate if self._is_bare else stream.average_rate or stream.guessed_rate
        if not rate:
            raise self._error(
                "it states no frame rate, and a guess would give a wrong pulse. "
                "Add the true one: ffmpeg -r FPS -i IN -c copy OUT.mp4"
            )
        return float(rate)

    def _duration_s(self) -> float | None:
        if self._stream.duration and self._stream.time_base:
            return float(self._stream.duration * self._stream.time_base)
        return self._container.duration / av.time_base if self._container.duration else None

    def _error(self, cause: str) -> PulseboxError:
        return PulseboxError(f"{self.path}: {cause}")


def _open(path: Path) -> InputContainer:
    # FFmpeg would draw a text file as a video, and follow a playlist to wherever it points.
    if text_encoding(head := read_head(path)):
        raise PulseboxError(f"{path}: this is text, not a video. Name a video.")
    if is_signal_file(head):
        raise PulseboxError(
            f"{path}: pulsebox record saves no picture. Give this file to analyze or evaluate."
        )
    try:
        return av.open(
            f"file:{path}", container_options={"protocol_whitelist": "file"}, metadata_errors="replace"
        )
    except av.FFmpegError as error:
        if is_cut_off(path):
            cause = f"the file is cut off, and without its index no frame can be read. {_COPY_AGAIN}"
        else:
            cause = "this is not a video, or its header is damaged. Name an MP4, MOV, MKV, AVI or WebM file."
        raise PulseboxError(f"{path}: {cause}") from error


def _is_cover(stream: av.VideoStream) -> bool:
    """Whether an unmarked track is a picture. Matroska does not count frames, but tags their duration."""
    return stream.frames == 1 or stream.metadata.get("DURATION", "").startswith("00:00:00.")


def _codec_without_decoder(path: Path, stream: av.VideoStream) -> str:
    """PyAV has no name for such a codec, but FFmpeg's log has."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        with av.logging.Capture() as log, _open(path) as container:
            streams = container.dumps_format()  # type: ignore[attr-defined]
        text = "".join(message for _, _, message in log) + streams
    finally:
        av.logging.set_level(level)
    patterns = (
        r"unsupported AVCodecID (V_\S+)\.",
        rf"Stream #0:{stream.index}\b.*?Video: (?:none \()?([^ ,\n]+)",
    )
    return next((match[1] for pattern in patterns if (match := re.search(pattern, text))), "unknown")
