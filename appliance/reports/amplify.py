"""The second paper's amplification: a copy of a video that flushes on each beat."""

import math
import os
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from appliance.errors import PulseboxError
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Pixels, Reading, Subject
from appliance.reports.amplify_encoder import CODECS, encode
from appliance.reports.amplify_picture import TRACE_S, FlushColour, fitted_size, flushed, skin_mask, strip
from appliance.reports.output import check_output, writing
from appliance.sources.recordings.video import VideoFile
from appliance.vision.pixels import bgr

_LEAD_S = 60  # how far measuring runs ahead of drawing: longer than any method takes to be sure of a beat
_FADE_S = 0.25  # over before the next beat even at the highest rate


@dataclass(frozen=True)
class Flush:
    colour: FlushColour = "red"
    whole_frame: bool = False


@dataclass(frozen=True)
class _Moment:
    """What is known of one frame, with hindsight."""

    t_s: float
    subject: Subject | None
    new_beats: list[bool]  # whether each one since the frame before is verified
    readings: list[Reading]  # those whose waves the strip shows


def amplify(
    video: VideoFile, target: Path, options: Options, flush: Flush, on_frame: Callable[[float], None]
) -> Counter[bool]:
    """Write `target`, whole or not at all, and count its beats by whether they are verified.

    `on_frame` gets each frame's time.
    """
    check_output(target, video.path)
    if Path(os.path.realpath(target)).suffix.lower() not in CODECS:
        raise PulseboxError(
            f"{target}: not a kind of video that can be written. End it in {', '.join(CODECS)}."
        )
    beats: Counter[bool] = Counter()

    def pictures(again: VideoFile) -> Iterator[tuple[float, Pixels]]:
        size, flushed_s = None, -math.inf
        for moment, frame in zip(_moments(video, options), again, strict=False):
            size = size or fitted_size(frame.width, frame.height)
            if moment.new_beats:
                beats.update(moment.new_beats)
                flushed_s = moment.t_s
            picture, strength = bgr(frame), 1 - (moment.t_s - flushed_s) / _FADE_S
            if strength > 0:
                picture = flushed(picture, flush.colour, strength * _area(picture, moment, options, flush))
            yield (
                moment.t_s,
                np.vstack([cv2.resize(picture, size), strip(size[0], moment.readings, moment.t_s)]),
            )
            on_frame(moment.t_s)

    # Reading the file twice keeps no frame waiting in memory for its beat.
    with VideoFile(video.path) as again, writing(target) as draft:
        encode(draft, pictures(again), video.fps)
    return beats


def _moments(video: VideoFile, options: Options) -> Iterator[_Moment]:
    """One for each frame. Measuring runs ahead, since a beat is known only some time after it has passed."""
    pipeline = Pipeline(options)
    waiting: deque[tuple[float, Subject | None]] = deque()
    readings: deque[Reading] = deque()
    beats: deque[tuple[float, bool]] = deque()  # time, and whether verified

    def keep(new: list[Reading]) -> None:
        readings.extend(new)
        beats.extend((beat_s, reading.verified) for reading in new for beat_s in reading.new_beats_s)

    def oldest() -> _Moment:
        t_s, subject = waiting.popleft()
        new_beats = []
        while beats and beats[0][0] <= t_s:
            new_beats.append(beats.popleft()[1])
        while readings and readings[0].waves.end_s < t_s - TRACE_S:
            readings.popleft()
        return _Moment(t_s, subject, new_beats, [r for r in readings if r.waves.start_s <= t_s])

    for frame in video:
        keep(pipeline.feed(frame))
        waiting.append((pipeline.time_s, pipeline.subject))
        while waiting[0][0] < pipeline.time_s - _LEAD_S:
            yield oldest()
    keep(pipeline.finish())
    while waiting:
        yield oldest()


def _area(picture: Pixels, moment: _Moment, options: Options, flush: Flush) -> Pixels:
    """How much each pixel takes part in a flush, from 0 to 1."""
    if flush.whole_frame or moment.subject is None:
        return np.full(picture.shape[:2], flush.whole_frame, np.float32)
    return skin_mask(picture, moment.subject if options.region == "face" else None)
