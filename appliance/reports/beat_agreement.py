"""How well the camera's beats match a reference's, one by one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats

WITHIN_S = 0.15  # a beat further than this from the true one is an extra beat
_LONGEST_DELAY_S = 2.0  # a pulse's travel, a device's own lag, and a start that was noted to the second
_SHARP_S = 0.03  # the right delay fits each beat's own wobble, which one that is a whole beat off cannot


class BeatMatch(NamedTuple):
    true: int  # the reference's beats within the recording
    counted: int  # the camera's beats while the reference had some
    errors_s: Floats  # of each beat that both have, without the delay
    interval_errors_s: Floats  # of each interval that both have
    delay_s: float | None

    @classmethod
    def pooled(cls, parts: Sequence["BeatMatch"]) -> "BeatMatch":
        return cls(
            sum(part.true for part in parts),
            sum(part.counted for part in parts),
            np.concatenate([part.errors_s for part in parts]),
            np.concatenate([part.interval_errors_s for part in parts]),
            None,
        )


def match_beats(camera_s: Floats, runs: Sequence[Floats], seconds: int) -> BeatMatch:
    nothing = np.empty(0)
    true_s = np.sort(np.concatenate([nothing, *runs]))
    true_s = true_s[abs(true_s - seconds / 2) < seconds / 2 + _LONGEST_DELAY_S]
    delay_s = _delay_s(camera_s, true_s) if len(camera_s) and len(true_s) > 1 else None
    true = int(np.sum(abs(true_s + (delay_s or 0) - seconds / 2) <= seconds / 2))
    if delay_s is None:
        return BeatMatch(true, 0, nothing, nothing, None)

    moved_s = camera_s - delay_s
    covered = np.zeros(len(moved_s), bool)
    for run in runs:
        covered |= (moved_s > run[0] - WITHIN_S) & (moved_s < run[-1] + WITHIN_S)
    nearest = _nearest(moved_s, true_s)
    errors_s = moved_s - true_s[nearest]
    best_first = [beat for beat in np.argsort(abs(errors_s)) if abs(errors_s[beat]) < WITHIN_S]
    places, firsts = np.unique(nearest[best_first], return_index=True)  # a true beat is found only once
    errors_s = errors_s[best_first][firsts]
    return BeatMatch(true, int(covered.sum()), errors_s, np.diff(errors_s)[np.diff(places) == 1], delay_s)


def _nearest(times_s: Floats, true_s: Floats) -> NDArray[np.intp]:
    return np.searchsorted((true_s[1:] + true_s[:-1]) / 2, times_s)


def _delay_s(camera_s: Floats, true_s: Floats) -> float:
    """The steady delay that fits best. Of those that fit about as well, the shortest."""

    def errors_s(delay_s: float) -> Floats:
        return camera_s - delay_s - true_s[_nearest(camera_s - delay_s, true_s)]

    delays_s = np.arange(-_LONGEST_DELAY_S, _LONGEST_DELAY_S, 0.005)
    fits = np.array([np.exp(-0.5 * (errors_s(delay_s) / _SHARP_S) ** 2).sum() for delay_s in delays_s])
    rough_s = float(min(delays_s[fits >= 0.97 * fits.max()], key=abs))
    left_s = errors_s(rough_s)
    left_s = left_s[abs(left_s) < WITHIN_S]
    return rough_s + (float(left_s.mean()) if len(left_s) else 0.0)
