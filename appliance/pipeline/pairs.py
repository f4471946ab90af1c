"""Measuring two frames as one while the pulse is plain, which halves the work of following the face.

Both frames' pixels count, so no more noise is left than before. Only the finest timing is given up. A weak,
uneven or racing pulse needs that, and so does telling a codec's rhythm from a heart's. A board that is
swamped pairs frames whatever the pulse, since dropping them would lose both their timing and their light.
"""

from dataclasses import replace

from appliance.readings import Frame, Presence, Reading

LONGEST_STEP_S = 1 / 27  # pairs of slower frames would come too seldom to time a beat by
PLAIN_QUALITY = 0.99
FASTEST_BPM = 130  # which leaves about seven pairs for each beat
PLAIN_FOR_S = 3


class Pairs:
    def __init__(self) -> None:
        self._plain_s = 0
        self._held: Frame | None = None
        self._compressed = False

    def note(self, reading: Reading) -> None:
        """What was made of this second."""
        plain = reading.quality >= PLAIN_QUALITY and 0 < (reading.pulse_bpm or 0) < FASTEST_BPM
        calm = reading.presence is Presence.IN_BED and not reading.irregular
        self._plain_s = self._plain_s + 1 if plain and calm else 0

    def take(self, frame: Frame, step_s: float, swamped: bool = False) -> Frame | None:
        """The frame, its pair, or nothing until its partner comes. `step_s` is the usual time between frames.

        A frame whose partner does not come is left out. No change is lost, since each is taken from the last
        frame that was measured.
        """
        held, self._held = self._held, None
        self._compressed |= frame.coding != "I"
        wanted = swamped or (self._plain_s >= PLAIN_FOR_S and step_s < LONGEST_STEP_S)
        if not wanted or self._compressed or frame.controls_changed:
            return frame
        if held is None:
            self._held = frame
            return None
        if frame.t_s - held.t_s > 1.5 * min(step_s, LONGEST_STEP_S) or _form(held) != _form(frame):
            return frame
        return replace(frame, t_s=(held.t_s + frame.t_s) / 2, earlier_planes=held.planes)


def _form(frame: Frame) -> tuple[object, ...]:
    return frame.layout, frame.full_range, frame.bt709, [plane.shape for plane in frame.planes]
