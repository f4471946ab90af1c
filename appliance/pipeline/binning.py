"""Measuring two or three frames as one while the pulse is plain, so that the face is followed less often.

Every frame's pixels count, so no more noise is left than before. Only the finest timing is given up. A weak,
uneven or racing pulse needs that, and so does telling a codec's rhythm from a heart's. A board that is
swamped pairs frames whatever the pulse, since dropping them would lose both their timing and their light.
"""

from collections import deque
from dataclasses import replace
from itertools import pairwise

from appliance.readings import Frame, Presence, Reading

LONGEST_STEP_S = 1 / 27  # pairs of slower frames would come too seldom to time a beat by
PLAIN_QUALITY = 0.99
PLAIN_FOR_S = 3
FASTEST_BPM = 130  # which leaves about seven pairs for each beat
# Threes need a quicker camera and a slower pulse to leave as many, and beats that come evenly.
THREES_STEP_S, THREES_BPM = 1 / 29, 85
EVEN, EVEN_BEATS = 0.15, 7  # an interval differs from the last by less than this share, over so many beats


class Binning:
    def __init__(self) -> None:
        self._plain_s = 0
        self._beats_s: deque[float] = deque(maxlen=EVEN_BEATS)
        self._restful = False
        self._held: list[Frame] = []
        self._compressed = False

    def note(self, reading: Reading) -> None:
        """What was made of this second."""
        bpm = reading.pulse_bpm or 0
        plain = reading.quality >= PLAIN_QUALITY and 0 < bpm < FASTEST_BPM
        calm = reading.presence is Presence.IN_BED and not reading.irregular
        self._plain_s = self._plain_s + 1 if plain and calm else 0
        self._beats_s.extend(reading.new_beats_s)
        self._restful = bpm < THREES_BPM and self._beats_are_even()

    def take(self, frame: Frame, step_s: float, swamped: bool = False) -> Frame | None:
        """The frame with those before it, or nothing until more come. `step_s` is the usual time between two.

        Frames whose partner does not come are left out. No change is lost, since each is taken from the last
        frame that was measured.
        """
        held, self._held = self._held, []
        self._compressed |= frame.coding != "I"
        if self._compressed or frame.controls_changed or (held and not _follows(held[-1], frame, step_s)):
            return frame
        if len(held) + 1 < max(self._count(step_s), 1 + swamped):
            self._held = [*held, frame]
            return None
        if not held:
            return frame
        return replace(frame, t_s=(held[0].t_s + frame.t_s) / 2, earlier=tuple(each.planes for each in held))

    def _count(self, step_s: float) -> int:
        if self._plain_s < PLAIN_FOR_S or step_s >= LONGEST_STEP_S:
            return 1
        return 3 if self._restful and step_s < THREES_STEP_S else 2

    def _beats_are_even(self) -> bool:
        intervals_s = [later - beat for beat, later in pairwise(self._beats_s)]
        even = all(abs(later - earlier) < EVEN * earlier for earlier, later in pairwise(intervals_s))
        return even and len(self._beats_s) == EVEN_BEATS


def _follows(last: Frame, frame: Frame, step_s: float) -> bool:
    return frame.t_s - last.t_s <= 1.5 * min(step_s, LONGEST_STEP_S) and _form(last) == _form(frame)


def _form(frame: Frame) -> tuple[object, ...]:
    return frame.layout, frame.full_range, frame.bt709, frame.planes[0].shape, frame.planes[-1].shape
