"""Counting the frames that a camera loses without a word."""

_KEPT = 0.8  # of the odd part of a gap; the rest is put down to a clock that runs a little fast or slow


class Losses:
    """Goes by the rate that the camera agreed to, since under heavy loss even the usual gap is too long."""

    def __init__(self, fps: float) -> None:
        self._fps = fps
        self._last_s: float | None = None
        self._odd = 0.0

    def before(self, t_s: float) -> int:
        """How many were lost between the last frame and this one."""
        last_s, self._last_s = self._last_s, t_s
        if last_s is None or t_s <= last_s:
            return 0
        owed = (t_s - last_s) * self._fps - 1 + _KEPT * self._odd
        lost = max(round(owed), 0)
        self._odd = max(owed - lost, -1.0)
        return lost
