"""How much a file may ask for. Each limit is well above what cameras and spreadsheets write."""

from pathlib import Path

from appliance.errors import PulseboxError

MAX_SIDE_PX = 8192  # 8K
MAX_FPS = 500  # twice a phone's slow motion
MAX_JSON_BYTES = 64 << 20  # it is parsed whole; a day at one sample a second is a tenth of this
MAX_NUMBERS_LINE_CHARS = 4_000_000  # UBFC-rPPG has a whole recording on a line; this is two hours of one
MAX_LINE_CHARS = 65536

_FRAMES_JUDGED = 1000  # enough that a burst of close timestamps does not count as the rate


class FrameRateLimit:
    """Judges by the timestamps, since a header's frame rate is often just the clock's resolution."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._last_s: float | None = None
        self._steps = 0
        self._span_s = 0.0

    def check(self, t_s: float) -> None:
        if self._last_s is not None:
            self._steps += 1
            self._span_s += abs(t_s - self._last_s)
        self._last_s = t_s
        if self._steps == _FRAMES_JUDGED:
            if round(self._span_s, 2) < _FRAMES_JUDGED / MAX_FPS:
                raise PulseboxError(
                    f"{self._path}: {_FRAMES_JUDGED} frames in {self._span_s:.2f} s is above the limit of "
                    f"{MAX_FPS} frames a second. Check its timestamps, or lower its frame rate."
                )
            self._steps, self._span_s = 0, 0.0
