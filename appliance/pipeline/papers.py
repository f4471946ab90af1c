"""The three papers as methods: each joins its pixel work to its number work."""

import math
from collections.abc import Callable

from appliance.errors import PulseboxError
from appliance.pipeline.method import Method
from appliance.pipeline.options import Options
from appliance.readings import Colour, Estimate, Frame, MethodName, Pixels, Subject
from appliance.vision.changed_pixels import changed_pixels, only_skin, paper_sized
from appliance.vision.forehead import Region
from appliance.vision.pixels import bgr, inside
from appliance.vitals.papers.beats import GAP_S
from appliance.vitals.papers.count import FPS, Count
from appliance.vitals.papers.ica import Ica
from appliance.vitals.papers.sums import Sum
from appliance.vitals.papers.threshold import Threshold

_TICK_SLACK = 0.1  # of a tick: timestamps are rounded and jitter, and a frame just early is the one meant


class CountMethod:
    """Takes frames at 7.5 fps, and compares each with the next within the earlier one's box."""

    def __init__(self, options: Options) -> None:
        self._count = Count(options.printed_clock)
        self._last: tuple[Frame, Subject] | None = None
        self._origin_s = 0.0

    def see(self, frame: Frame, subject: Subject) -> None:
        if self._last and _are_neighbours(self._last[0], frame):
            before, then = self._last
            ticks = self._tick(frame) - self._tick(before)
            if not ticks:
                return
            if pair := _pair(before, frame, then):
                self._count.add(Sum(frame.t_s, changed_pixels(*pair)), ticks)
        else:
            self._origin_s = frame.t_s
        self._last = frame, subject

    def see_colour(self, colour: Colour) -> None:
        raise _needs_pixels("count")

    def estimate(self, t: int) -> Estimate:
        return self._count.estimate(t)

    def _tick(self, frame: Frame) -> int:
        return math.floor((frame.t_s - self._origin_s) * FPS + _TICK_SLACK)


class ThresholdMethod:
    """Compares every frame with the next, within the earlier one's box and optionally on skin alone."""

    def __init__(self, options: Options) -> None:
        self._threshold = Threshold()
        self._skin_only = options.skin_only
        self._last: tuple[Frame, Subject] | None = None

    def see(self, frame: Frame, subject: Subject) -> None:
        if self._last and _are_neighbours(self._last[0], frame):
            before, then = self._last
            if pair := _pair(before, frame, then):
                first, second = map(only_skin, pair) if self._skin_only else pair
                # The paper's picture has one size. A box does not, so its sum is taken as a share of it.
                share = changed_pixels(first, second) / math.prod(first.shape[:2])
                self._threshold.add(Sum(frame.t_s, share), frame.t_s - before.t_s)
        self._last = frame, subject

    def see_colour(self, colour: Colour) -> None:
        raise _needs_pixels("threshold")

    def estimate(self, t: int) -> Estimate:
        return self._threshold.estimate(t)


class IcaMethod:
    """Takes the forehead's mean colour from a frame. A colour trace has been through that step already."""

    def __init__(self, options: Options) -> None:
        self._region = Region(is_face=options.region == "face")
        self._ica = Ica()

    def see(self, frame: Frame, subject: Subject) -> None:
        rgb = self._region.mean_rgb(frame, subject)
        if rgb is not None:
            self._ica.add(Colour(frame.t_s, tuple(rgb)))

    def see_colour(self, colour: Colour) -> None:
        self._ica.add(colour)

    def estimate(self, t: int) -> Estimate:
        return self._ica.estimate(t)


PAPERS: dict[MethodName, Callable[[Options], Method]] = {
    "count": CountMethod,
    "threshold": ThresholdMethod,
    "ica": IcaMethod,
}


def _are_neighbours(before: Frame, after: Frame) -> bool:
    """Whether their difference is the subject's doing, and not that of an absence or of the camera."""
    same_size = before.planes[0].shape == after.planes[0].shape
    return same_size and after.t_s - before.t_s <= GAP_S and not after.controls_changed


def _pair(before: Frame, after: Frame, subject: Subject) -> tuple[Pixels, Pixels] | None:
    """The same box from both frames, or None if it lies outside them."""
    box = inside(subject.box, before)
    if not box.width or not box.height:
        return None
    return paper_sized(bgr(before, box)), paper_sized(bgr(after, box))


def _needs_pixels(method: MethodName) -> PulseboxError:
    return PulseboxError(
        f"Method {method}: it counts changed pixels, and a colour trace has none. "
        "Give it a video, or choose adaptive or ica."
    )
