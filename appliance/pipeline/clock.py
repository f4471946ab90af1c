"""Frame time: a source's timestamps made into a clock that starts at zero and only rises."""

import math

LONGEST_PAUSE_S = 600  # a longer jump is a stepped clock; a shorter one is time without frames


class FrameClock:
    def __init__(self, start_s: float) -> None:
        self.now_s = start_s
        self.step_s = 0.0  # the usual time between frames
        self._offset_s: float | None = None

    def advance(self, stamp_s: float) -> tuple[bool, bool]:
        """Whether the frame with this timestamp can be used, and whether time broke before it."""
        if not math.isfinite(stamp_s):
            return False, False
        if self._offset_s is None:
            self._offset_s = self.now_s - stamp_s
            return True, False
        step_s = stamp_s + self._offset_s - self.now_s
        if -0.5 < step_s < 1e-4:  # repeated, or a little out of order
            return False, False
        broken = not 0 < step_s <= LONGEST_PAUSE_S
        if broken:
            self._offset_s = self.now_s + (self.step_s or 1e-3) - stamp_s
        elif step_s < 1:
            self.step_s += (step_s - self.step_s) * (0.1 if self.step_s else 1)
        self.now_s = stamp_s + self._offset_s
        return True, broken
