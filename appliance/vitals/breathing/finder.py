"""The breathing rate: from the chest's motion, or else from how breathing bends the pulse."""

from collections import deque

import numpy as np

from appliance.readings import Sample
from appliance.vitals.breathing.from_pulse import PulseBreath
from appliance.vitals.breathing.rhythm import RATE_HZ, WINDOW_S, Breath, Rhythm, breath_wave
from appliance.vitals.signals import resample

SHORTEST_S = 18
LEAST_RISE = 0.0003  # face sizes, about 0.05 mm: less is the flow's own noise, however regular it looks


class BreathFinder:
    """Follows one subject's breathing. Call `find` once a second."""

    def __init__(self) -> None:
        self._motion: deque[tuple[float, float, float]] = deque()  # time, chest's height, head's height
        self._chest = self._head = 0.0
        self._from_pulse = PulseBreath()
        self._shown_bpm: float | None = None
        self._chest_shown_t = -WINDOW_S

    def add(self, sample: Sample) -> None:
        self._head += sample.motion[1] if sample.has_head else 0
        if sample.chest is not None:
            self._chest += sample.chest
            self._motion.append((sample.t_s, self._chest, self._head))
        self._from_pulse.add(sample)

    def find(self, t: int, pulse_bpm: float | None, alive: bool) -> Breath | None:
        """`alive` is whether this subject has ever shown a pulse."""
        self._from_pulse.note_pulse(t, pulse_bpm)
        breath = self._from_chest(t, alive)
        if breath and breath.bpm:
            self._chest_shown_t = t
        elif t - self._chest_shown_t > WINDOW_S:  # a chest that has stopped is not overruled
            breath = self._from_pulse.find(t, self._shown_bpm) or breath
        self._shown_bpm = breath.bpm if breath else None
        return breath

    def _from_chest(self, t: int, alive: bool) -> Breath | None:
        while self._motion and self._motion[0][0] < t - WINDOW_S - 0.3:
            self._motion.popleft()
        if len(self._motion) < 8 or t - self._motion[0][0] < 4 or t - self._motion[-1][0] > 1:
            return None
        rows = np.array(self._motion)
        times_s = t - (np.arange(int(t - rows[0, 0]) * RATE_HZ)[::-1] + 0.5) / RATE_HZ
        chest, head = resample(rows[:, 0], rows[:, 1:], times_s).T
        if len(times_s) < SHORTEST_S * RATE_HZ or np.diff(rows[:, 0]).max() > 0.6:
            return Breath(times_s, breath_wave(chest))
        rhythm = Rhythm(chest)
        rise = float(np.std(rhythm.wave))
        # A picture that is waved about moves as one piece. A chest rises more than the head above it.
        believable = rise > LEAST_RISE and (alive or np.std(breath_wave(head)) < 0.5 * rise)
        return Breath(times_s, rhythm.wave, rhythm.bpm(self._shown_bpm) if believable else None)
