"""Beat times from what a device wrote: the times themselves, or the intervals between them."""

import numpy as np

from appliance.readings import Floats
from appliance.sources.recordings.reference import INTERVAL_RANGE_S

_EXACT_S = 0.02  # a row's time this near to the sum of the intervals is the time of its beat
_LATE_S = 3.0  # a phone stamps a beat when it hears of it, which is at most this much later
_MOST_BREAKS = 0.02  # of the rows; more means that they are not one beat each


def runs_of_beats(times_s: Floats) -> list[Floats]:
    """Split where a beat is surely missing."""
    times_s = np.unique(times_s)
    runs = np.split(times_s, np.flatnonzero(np.diff(times_s) > INTERVAL_RANGE_S[1]) + 1)
    return [run for run in runs if len(run) > 1]


def in_seconds(intervals: Floats) -> Floats | None:
    """Seconds and milliseconds are far apart. None for something else, since RR is also a breathing rate."""
    for scale in (1, 1000):
        if len(intervals) and INTERVAL_RANGE_S[0] <= np.median(intervals) / scale <= INTERVAL_RANGE_S[1]:
            return intervals / scale
    return None


def runs_of_intervals(intervals_s: Floats, stamps_s: Floats | None) -> list[Floats]:
    """Each interval ends at about its stamp. Without stamps, the first one starts at 0."""
    if stamps_s is None:
        return runs_of_beats(np.r_[0, np.cumsum(intervals_s)])
    follows = abs(np.diff(stamps_s) - intervals_s[1:]) < _EXACT_S
    if len(follows) and follows.mean() > 0.7:
        starts = [0, *(int(row) + 1 for row in np.flatnonzero(~follows))]
    else:
        starts = _breaks(intervals_s, stamps_s)
        if len(starts) > 1 + _MOST_BREAKS * len(stamps_s):
            return []
    return [
        run
        for start, part in zip(starts, np.split(intervals_s, starts[1:]), strict=True)
        for run in runs_of_beats(stamps_s[start] - part[0] + np.r_[0, np.cumsum(part)])
    ]


def _breaks(intervals_s: Floats, stamps_s: Floats) -> list[int]:
    """The rows at which the stamps and the sum of the intervals have come apart."""
    drift_s, starts = stamps_s - np.cumsum(intervals_s), [0]
    for row in range(len(drift_s)):
        if abs(drift_s[row] - drift_s[starts[-1]]) > _LATE_S:
            starts.append(row)
    return starts
