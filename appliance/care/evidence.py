"""Evidence for starting or ending an alarm. It is worn down rather than reset, so no rhythm defeats it."""

FADE = 1 / 60  # seconds of evidence that each second of a long gap costs


class Evidence:
    """Takes one call a second."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._gap_s = 0

    def outlasts(self, delay_s: int, speaks_for: bool) -> bool:
        """Count a second for or against. When those for lead by over the delay, say so and begin anew."""
        self._gap_s = 0
        self._seconds = max(self._seconds + (1 if speaks_for else -1), 0)
        if not speaks_for or self._seconds <= delay_s:
            return False
        self._seconds = 0
        return True

    def wait(self, hold_s: int) -> None:
        """Count a second with no news, which costs nothing until the gap is longer than `hold_s`."""
        self._gap_s += 1
        if self._gap_s > hold_s:
            self._seconds = max(self._seconds - FADE, 0)
