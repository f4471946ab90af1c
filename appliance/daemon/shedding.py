"""Deciding when the board needs relief. Drawing and detection give way first, and frames last."""

from collections import deque
from math import inf

from appliance.events import Check

STANDING_S = 0.1  # of frames that wait throughout a second; the source holds about 0.8 s before it drops any
SWAMPED_S = 0.25  # likewise, although the box is shedding already
CRESTING_S = 0.4  # of frames that wait at any one moment. Relief must come before the source overflows.
SLIP_S = 0.05  # that frames come later than they did a second ago
LATE_SECONDS = 3  # out of the last ten, so that one hiccup sheds nothing
CALM_S = 60  # shedding hides the overload that it cures, so it is given up only slowly


class Load:
    """A short queue that empties again within the second, as after a detection, is fine."""

    def __init__(self) -> None:
        self.cause = ""  # "too slow" or "too hot" while shedding
        self.swamped = False  # shedding is not enough, so frames are to be measured in pairs
        self._swamped_s = -inf
        self._late: deque[bool] = deque(maxlen=10)
        self._strained_s = self._crest_s = 0.0
        self._backlog_s = self._delay_s = self._last_delay_s = inf
        self._dropped = 0

    def see_frame(self, delay_s: float, backlog_s: float) -> None:
        """`delay_s` is the time now less the frame's, from any origin; `backlog_s`, what waits behind it."""
        self._delay_s, self._backlog_s = min(self._delay_s, delay_s), min(self._backlog_s, backlog_s)
        self._crest_s = max(self._crest_s, backlog_s)

    def judge(self, now_s: float, dropped: int, hot: bool) -> None:
        """Call once a second, with the count of frames that the box was too slow to take."""
        slip_s = self._delay_s - self._last_delay_s
        dropping = dropped > self._dropped + 1
        queued = STANDING_S < self._backlog_s < inf or self._crest_s > CRESTING_S
        self._late.append(queued or SLIP_S < slip_s < inf or dropping)
        if self.cause and (dropping or SWAMPED_S < self._backlog_s < inf):
            self._swamped_s = now_s
        self._last_delay_s, self._delay_s, self._backlog_s, self._dropped = self._delay_s, inf, inf, dropped
        self._crest_s = 0.0
        if hot or sum(self._late) >= LATE_SECONDS:
            self.cause, self._strained_s = "too hot" if hot else "too slow", now_s
        elif now_s - self._strained_s >= CALM_S:
            self.cause = ""
        self.swamped = bool(self.cause) and now_s - self._swamped_s < CALM_S

    def check(self) -> Check:
        if not self.cause:
            return Check("Load", "ok", "The board keeps up.")
        finding = f"The board is {self.cause}, so it draws and looks for faces less often."
        remedy = "Cool it." if self.cause == "too hot" else "Lower camera.fps, or stop other programs."
        return Check("Load", "warning", finding, remedy)
