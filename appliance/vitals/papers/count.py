"""Hussain and Shkara's count: peaks among the sums, times 60, over a time taken from the frame count."""

from collections import deque

from appliance.readings import Estimate
from appliance.vitals.papers.beats import Beats
from appliance.vitals.papers.sums import QUEUE_PLACES, SineTrace, Sum, peak_of

FPS = 7.5
_PRINTED_FRAMES_A_SECOND = 7  # step 7 of the paper, which makes every rate 6.7% low


class Count:
    """Steps 4 to 8 of the paper's algorithm. With `printed_clock`, seven frames make a second."""

    def __init__(self, printed_clock: bool = False) -> None:
        self._printed_clock = printed_clock
        self._queue = deque([Sum(0, 0)] * QUEUE_PLACES, maxlen=QUEUE_PLACES)
        self._trace = SineTrace()
        self._beats = Beats()
        self._frame_no = 1
        self._rate_bpm: float | None = None

    def add(self, latest: Sum, frames: int = 1) -> None:
        """Take the sum of a pair that lies `frames` apart at `FPS`: more than 1 on a slow camera."""
        self._trace.add(latest)
        self._queue.append(latest)
        if peak := peak_of(self._queue):
            self._beats.add(peak.t_s)
        for _ in range(frames):
            self._frame_no += 1
            if not self._printed_clock:
                self._rate_bpm = self._beats.mean_bpm((self._frame_no - 1) / FPS)
            elif self._frame_no % _PRINTED_FRAMES_A_SECOND == 0:
                self._rate_bpm = self._beats.mean_bpm(self._frame_no // _PRINTED_FRAMES_A_SECOND)

    def estimate(self, t: int) -> Estimate:
        return self._beats.estimate(t, self._trace.wave(t), self._rate_bpm, self._rate_bpm)
