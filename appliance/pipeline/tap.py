"""Carries what is being measured from the pipeline's thread to a recording, and never makes it wait."""

import queue

from appliance.pipeline.signal_file import glimpse_line, second_line
from appliance.readings import Reading
from appliance.vision.glimpse import Glimpse, Sight

_MOST_LINES = 1000  # half a minute, in about 3 MB


class Tap:
    """A tap that is not emptied in time closes, since a recording with a hole would not replay the same."""

    def __init__(self) -> None:
        self.lines: queue.Queue[bytes] = queue.Queue(_MOST_LINES)
        self.is_open = True
        self.simulated = False  # whoever fills it says

    def glimpse(self, glimpse: Glimpse) -> None:
        if self.is_open:
            self._put(glimpse_line(glimpse))

    def second(self, sight: Sight | None, reading: Reading) -> None:
        if self.is_open:
            self._put(second_line(sight, reading))

    def _put(self, line: bytes) -> None:
        try:
            self.lines.put_nowait(line)
        except queue.Full:
            self.is_open = False
