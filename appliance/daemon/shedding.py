"""Deciding when the board needs relief. Drawing and detection then give way, so that frames need not."""

from collections import deque

from appliance.events import Check

LATE_S = 0.2  # of frames waiting; the source holds about half a second before it drops any
LATE_SECONDS = 3  # out of the last ten, so that one hiccup sheds nothing
CALM_S = 60  # shedding hides the overload that it cures, so it is given up only slowly


class Load:
    """Judges the board once a second."""

    def __init__(self) -> None:
        self.cause = ""  # "too slow" or "too hot" while shedding
        self._late: deque[bool] = deque(maxlen=10)
        self._strained_s = 0.0

    def see(self, now_s: float, backlog_s: float, hot: bool) -> None:
        """`backlog_s` is the most frame time that has waited to be measured since the last call."""
        self._late.append(backlog_s > LATE_S)
        if hot or sum(self._late) >= LATE_SECONDS:
            self.cause, self._strained_s = "too hot" if hot else "too slow", now_s
        elif now_s - self._strained_s >= CALM_S:
            self.cause = ""

    def check(self) -> Check:
        if not self.cause:
            return Check("Load", "ok", "The board keeps up.")
        finding = f"The board is {self.cause}, so it draws and looks for faces less often."
        remedy = "Cool it." if self.cause == "too hot" else "Lower camera.fps, or stop other programs."
        return Check("Load", "warning", finding, remedy)
