"""Letting frames go by while the box watches an empty room."""

from collections.abc import Callable, Iterator
from time import monotonic

from appliance.sources.camera.driver import Driver

DOZING_FPS = 3  # enough to see the fastest breath begin


def dozing_until_s(t_s: float, fps: float) -> float:
    """After the frame with this time, a dozing box is given none before then.

    They fall in step with the batches. Otherwise their delay would creep, as that of a slow board does.
    """
    half_step_s = 0.5 / fps
    return (int((t_s + half_step_s) * DOZING_FPS) + 1) / DOZING_FPS - half_step_s


def doze(camera: Driver, t_s: float, wakes_within: Callable[[float], bool]) -> Iterator[float]:
    """Skip frames after the one with this time, and yield their times, until one is due or the box wakes.

    Waking for a frame costs more than skipping it, so a few are left to gather in the camera's buffers.
    No nap reaches the frame that is due, and waiting for that one makes up for any time lost.
    """
    until_s, step_s = dozing_until_s(t_s, camera.fps), 1 / camera.fps
    origin_s = monotonic() - t_s  # naps end by the clock, so that oversleeping does not add up
    gathered_s = t_s  # the frames up to this time are waiting
    while t_s + step_s < until_s:
        if t_s + step_s / 2 > gathered_s:
            gathered_s = min(t_s + camera.nap_s, until_s - step_s / 2)
            if wakes_within(min(max(origin_s + gathered_s - monotonic(), 0), camera.nap_s)):
                return
        last_s, t_s = t_s, camera.skip()
        step_s = t_s - last_s  # a webcam may slow down in dim light
        if step_s <= 0:  # the next `read` finds out what is wrong
            return
        yield t_s
