"""The rate, SDNN and rhythm of each second, from a reference's own beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from appliance.readings import Floats
from appliance.sources.recordings.reference import Reference, Wave

_RATE_S, _RHYTHM_S, _SDNN_S = 10, 30, 60
SHORTEST_S = _RATE_S + 5  # of recording, to be sure of a rate: a wave's outermost beats are not used
_COVERED = 0.8  # of a window, by the intervals in it
_NORMAL = 0.2  # an interval this near to the median of its neighbours is not an early beat or its pause
_NEIGHBOURS = 5  # on each side
# The median change from one interval to the next, as a share of an interval. Between these is doubt.
_REGULAR, _IRREGULAR = 0.06, 0.10


def complete(reference: Reference, seconds: int) -> None:
    """Add what the reference's beats or wave say of the first `seconds`, unless it has a column for that."""
    if reference.wave and not reference.runs:
        from appliance.reports.wave_beats import runs_in  # SciPy's filters are slow to load

        near = abs(reference.wave.times_s - seconds / 2) < seconds / 2 + _SDNN_S
        reference.runs = runs_in(Wave(reference.wave.times_s[near], reference.wave.values[near]))
        if not reference.runs:
            reference.notes.append(f"{reference.path}: its pulse wave has no clear beats in this time.")
    if not reference.runs:
        return
    ends_s = np.concatenate([run[1:] for run in reference.runs])
    order = np.argsort(ends_s)
    intervals_s = np.concatenate([np.diff(run) for run in reference.runs])[order]
    for series, window_s, figure in (
        (reference.pulse, _RATE_S, _rate_bpm),
        (reference.irregular, _RHYTHM_S, _irregular),
        (reference.sdnn, _SDNN_S, _sdnn_ms),
    ):
        if series:
            continue
        times = np.arange(1, seconds + 1)
        firsts, lasts = np.searchsorted(ends_s[order], [times - window_s, times], "right")
        for t, first, last in zip(times.tolist(), firsts, lasts, strict=True):
            recent_s = intervals_s[first:last]
            if recent_s.sum() >= _COVERED * window_s and (value := figure(recent_s)) is not None:
                series.add(t, value)


def _rate_bpm(intervals_s: Floats) -> float:
    return float(60 / intervals_s.mean())


def _irregular(intervals_s: Floats) -> float | None:
    """Breathing swings the rate smoothly, and early beats come singly or in a pattern. Neither counts."""
    usual_s = np.median(intervals_s)
    changes = [np.median(abs(intervals_s[lag:] - intervals_s[:-lag])) / usual_s for lag in range(1, 7)]
    if changes[0] < _REGULAR:
        return 0.0
    return 1.0 if changes[0] > _IRREGULAR and min(changes) > 0.8 * _IRREGULAR else None


def _sdnn_ms(intervals_s: Floats) -> float | None:
    around = sliding_window_view(np.pad(intervals_s, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    normal = abs(intervals_s / np.median(around, axis=1) - 1) < _NORMAL
    return float(1000 * intervals_s[normal].std(ddof=1)) if normal.mean() > _COVERED else None
