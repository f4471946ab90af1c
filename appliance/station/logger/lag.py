"""How long a record was on its way after its box let go of it. Pure: the caller brings the times.

A broker keeps records for a logger that is away, and `delay_s` knows nothing of that wait. The record's
`time` shows it, but a box's clock may be wrong. What tells the two apart is pace: a backlog comes faster
than it was made, and the records of a wrong clock do not.
"""

import math

STEADY_WITHIN_S = 2.0  # a record's time is in whole seconds
FIRST_PROOF_S = 3.0  # of a steady pace, before a clock that disagrees with ours is taken to be wrong
LATER_PROOF_S = 30.0  # once the clock is known, a logger that has fallen behind is the likelier cause


class Lag:
    """For one run of one box."""

    def __init__(self) -> None:
        self._skew_s: float | None = None  # the offset of a record that did not wait
        self._steady = math.inf, 0.0  # an offset, and since when the records have kept to it
        self._last = -math.inf, 0.0  # when the newest record was sent, and its lag

    def of(self, sent: float, now: float, now_s: float, *, queued: bool) -> float:
        """For each new record. `sent` and `now` are Unix time, by the box's clock and by ours.

        `queued` says that the way from the box may hold old records. Infinite while that cannot be told.
        """
        offset_s = now_s - sent
        last_sent, last_lag_s = self._last
        if abs(offset_s - self._steady[0]) > STEADY_WITHIN_S:
            self._steady = offset_s, now_s
        steady_s = now_s - self._steady[1]
        if self._skew_s is None:
            if not queued or abs(now - sent) <= STEADY_WITHIN_S or steady_s >= FIRST_PROOF_S:
                self._skew_s = offset_s
        elif sent <= last_sent:  # the box's clock was set back
            self._skew_s = offset_s - last_lag_s
        elif offset_s < self._skew_s or steady_s >= LATER_PROOF_S:
            self._skew_s = offset_s
        lag_s = math.inf if self._skew_s is None else offset_s - self._skew_s
        self._last = sent, lag_s
        return lag_s
