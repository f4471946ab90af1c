"""Counting breaths in the chest's height, which follows uneven breathing and a sudden change of rate."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats
from appliance.vitals.breathing.rhythm import BAND, RANGE_BPM, RATE_HZ

COUNT_S = 12  # the rate is the mean over about this long, or over the last two and a half breaths
MOST_SPREAD = 0.27  # of the breaths' lengths, as a share of their mean; a sleeper's is 0.05 to 0.2
NEAR = 0.1  # of the counted rate
LEAST_POWER = 0.6  # there, as a share of the spectrum's peak


class Stroke(NamedTuple):
    """Breathing in, or out."""

    half_s: float  # when it was half done, which is better defined than its ends
    depth_px: float


def strokes(times_s: Floats, height: Floats, least_px: float) -> list[Stroke]:
    """The finished rises and falls of more than `least_px`. They alternate."""
    times, values = times_s.tolist(), height.tolist()
    turns: list[int] = []
    low = high = rising = 0
    for index, value in enumerate(values):
        low, high = index if value < values[low] else low, index if value > values[high] else high
        if rising <= 0 and value - values[low] > least_px:
            turns.append(low)
            rising, high = 1, index
        elif rising >= 0 and values[high] - value > least_px:
            turns.append(high)
            rising, low = -1, index
    found = []
    for start, end in pairwise(turns[1:]):  # the first turn may be only where the record begins
        depth = values[end] - values[start]
        done, index = 0.0, start
        while (further := (values[index + 1] - values[start]) / depth) <= 0.5:
            done, index = max(done, further), index + 1
        half_s = times[index] + (times[index + 1] - times[index]) * (0.5 - done) / (further - done)
        found.append(Stroke(half_s, abs(depth)))
    return found


def rate_bpm(found: list[Stroke], t: int, gaps_s: list[tuple[float, float]]) -> float | None:
    """The rate of the latest breaths, if they are even and the next is not overdue. None spans a gap."""
    breaths = [
        (first.half_s, last.half_s)
        for first, last in zip(found, found[2:], strict=False)
        if not any(first.half_s < to_s + 0.5 and last.half_s > from_s - 0.5 for from_s, to_s in gaps_s)
    ]
    lengths_s: list[float] = []
    for start_s, end_s in reversed(breaths):
        # Each stretch is counted twice, from breathing in and from breathing out.
        if len(lengths_s) >= 4 and sum(lengths_s) >= 2 * COUNT_S - lengths_s[-1]:
            break
        lengths_s.append(end_s - start_s)
    if len(lengths_s) < 4 and (len(lengths_s) < 2 or min(lengths_s) < COUNT_S / 2):
        return None
    mean_s = sum(lengths_s) / len(lengths_s)
    even = sum((length_s / mean_s - 1) ** 2 for length_s in lengths_s) < len(lengths_s) * MOST_SPREAD**2
    due = t - found[-1].half_s < 1.4 * mean_s + 1
    return 60 / mean_s if even and due and RANGE_BPM[0] <= 60 / mean_s <= RANGE_BPM[1] else None


def is_strongest(height: Floats, bpm: float) -> bool:
    """Whether the spectrum bears out a count, which misses breaths that ride on a drift, and counts jolts."""
    steps = np.diff(height[-round(max(COUNT_S, 150 / bpm) * RATE_HZ) :])
    power = BAND.power(steps - steps.mean()) / BAND.hz  # halfway to the height's own spectrum
    near = np.abs(np.log(60 * BAND.hz / bpm)) < NEAR
    return bool(power[near].max() > LEAST_POWER * power[60 * BAND.hz > 0.6 * bpm].max())


def last_motion_s(times_s: Floats, height: Floats, least_px: float, within: int) -> float | None:
    """When the chest last moved by `least_px` within so many samples. Slower creeping is not a breath."""
    values = height.tolist()
    for start in reversed(range(len(values))):
        stretch = values[start : start + within + 1]
        if max(stretch) - min(stretch) > least_px:
            return float(times_s[start])
    return None
