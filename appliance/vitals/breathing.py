"""The breathing rate: from the chest's motion, or else from how breathing bends the pulse."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats, Sample
from appliance.vitals.rhythm import RATE_HZ, Rhythm, breath_wave
from appliance.vitals.signals import resample

WINDOW_S = 32  # three of the slowest breaths
SHORTEST_S = 18
LEAST_RISE = 0.0003  # face sizes, about 0.05 mm: less is the flow's own noise, however regular it looks
BEATS_SURPRISE = 5.0  # in the beats' timing, for it to confirm a rhythm in the skin's colour
LEAST_SWING = 0.01  # of the pulse rate: the colour's own rhythm shifts the beats by less
SLOWEST_FROM_PULSE_BPM = 8.5  # blood pressure has a rhythm of its own near 6 a minute


@dataclass(frozen=True, eq=False)
class Breath:
    times_s: Floats
    wave: Floats  # rises on breathing in
    bpm: float | None = None


class BreathFinder:
    """Follows one subject's breathing. Call `find` once a second."""

    def __init__(self) -> None:
        self._motion: deque[tuple[float, float, float]] = deque()  # time, chest's height, head's height
        self._chest = self._head = 0.0
        self._tint: deque[tuple[float, float]] = deque(maxlen=WINDOW_S * RATE_HZ)  # time, blood volume
        self._beats_s: deque[float] = deque(maxlen=WINDOW_S * 4)
        self._shown_bpm: float | None = None
        self._chest_shown_t = -WINDOW_S

    def add(self, sample: Sample) -> None:
        self._head += sample.motion[1] if sample.has_head else 0
        if sample.chest is not None:
            self._chest += sample.chest
            self._motion.append((sample.t_s, self._chest, self._head))

    def add_pulse(self, times_s: Floats, blood: Floats, beats_s: Floats) -> None:
        """A window of the skin's blood volume, from any origin, and its beats, while a pulse is showing."""
        # The newest beats are pulled by the window's end, in a pattern that would pass for a breath.
        while self._beats_s and self._beats_s[-1] > times_s[len(times_s) // 2]:
            self._beats_s.pop()
        from_s = self._beats_s[-1] + np.diff(beats_s).mean() / 2 if self._beats_s else -np.inf
        self._beats_s.extend(beats_s[beats_s > from_s].tolist())

        per_step = round(1 / RATE_HZ / (times_s[1] - times_s[0]))
        times_s, blood = (values.reshape(-1, per_step).mean(axis=1) for values in (times_s, blood))
        if self._tint and self._tint[-1][0] < times_s[0]:
            self._tint.clear()
        last_s, level = self._tint[-1] if self._tint else (times_s[0] - 1, 0.0)
        blood = blood + level - np.interp(last_s, times_s, blood)
        self._tint.extend(row for row in zip(times_s, blood, strict=True) if row[0] > last_s + 0.1)

    def find(self, t: int, alive: bool) -> Breath | None:
        """`alive` is whether this subject has ever shown a pulse."""
        breath = self._from_chest(t, alive)
        if breath and breath.bpm:
            self._chest_shown_t = t
        elif t - self._chest_shown_t > WINDOW_S:  # a chest that has stopped is not overruled
            breath = self._from_pulse(t) or breath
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

    def _from_pulse(self, t: int) -> Breath | None:
        """Breathing swells the skin's veins and sways the heart's pace. Both must show the same rhythm."""
        if len(self._tint) < 24 * RATE_HZ or t - self._tint[-1][0] > 1:
            return None
        times_s, blood = np.array(self._tint).T
        beats_s = np.array([beat_s for beat_s in self._beats_s if beat_s > times_s[0] - 2])
        if len(beats_s) < 12:
            return None
        rhythm = Rhythm(np.convolve(np.pad(blood, 1, "edge"), np.ones(3) / 3, "valid"))
        bpm = rhythm.bpm(self._shown_bpm)
        if not bpm or not SLOWEST_FROM_PULSE_BPM <= bpm < 30 / np.median(np.diff(beats_s)):
            return None
        ahead = np.interp(times_s, beats_s, np.arange(len(beats_s)) - beats_s / np.diff(beats_s).mean())
        pace = Rhythm(ahead)
        swing = pace.depth_at(rhythm.hz) * 2 * np.pi * rhythm.hz * np.diff(beats_s).mean()
        confirmed = swing > LEAST_SWING and pace.surprise_at(rhythm.hz) > BEATS_SURPRISE
        return Breath(times_s, rhythm.wave, bpm) if confirmed else None
