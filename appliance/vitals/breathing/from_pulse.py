"""Breathing as it shows in the pulse, for when the chest is out of sight."""

from collections import deque
from math import isnan

import numpy as np

from appliance.readings import Chest, Sample
from appliance.vitals.breathing.rhythm import RATE_HZ, Breath, Rhythm
from appliance.vitals.breathing.spectrum import Band
from appliance.vitals.signals import band_pass, peak_places, resample

SHORTEST_S, LONGEST_S = 24, 32
FINE_HZ = 4 * RATE_HZ  # fast enough to time the beats
BEATS_SURPRISE = 5.0  # in the beats' timing, for it to confirm a rhythm in the skin's colour
LEAST_SWING = 0.01  # of the pulse rate: the colour's own rhythm shifts the beats by less
SLOWEST_BPM = 8.5  # blood pressure has a rhythm of its own near 6 a minute
BELOW_PULSE = Band(RATE_HZ, 0.06, 0.85, 512)  # or the pulse itself would be the strongest rhythm
FIRST_PULSE_S = 6  # a pulse has been there for this long by the time that it shows


class PulseBreath:
    """Breathing swells the skin's veins and sways the heart's pace. Both must show the same rhythm."""

    def __init__(self) -> None:
        self._blood = 0.0
        self._rows: deque[tuple[float, float]] = deque()  # time, blood volume
        self._pulse: tuple[int, float] | None = None  # since when it has shown, and its rate now

    def add(self, sample: Sample) -> None:
        tints = [red - green for red, green, _ in sample.skin.tolist() if not isnan(red - green)]
        if tints and not sample.monochrome:
            self._blood += sum(tints) / len(tints)
            self._rows.append((sample.t_s, self._blood))

    def note_pulse(self, t: int, pulse_bpm: float | None) -> None:
        """Call once a second."""
        self._pulse = (self._pulse[0] if self._pulse else t, pulse_bpm) if pulse_bpm else None
        from_s = max(t - LONGEST_S, (self._pulse[0] if self._pulse else t) - FIRST_PULSE_S)
        while self._rows and self._rows[0][0] < from_s:
            self._rows.popleft()

    def find(self, t: int, shown_bpm: float | None) -> Breath | None:
        if not self._pulse or not self._rows or self._rows[-1][0] - self._rows[0][0] < SHORTEST_S:
            return None
        rows, pulse_hz = np.array(self._rows), self._pulse[1] / 60
        fine_s = t - (np.arange(int(t - rows[0, 0]) * FINE_HZ)[::-1] + 0.5) / FINE_HZ
        fine = resample(rows[:, 0], rows[:, 1:], fine_s)[:, 0]
        times_s, blood = (values.reshape(-1, FINE_HZ // RATE_HZ).mean(axis=1) for values in (fine_s, fine))
        blood = np.convolve(np.pad(blood, 1, "edge"), np.ones(3) / 3, "valid")
        rhythm = Rhythm(blood, BELOW_PULSE)
        bpm = rhythm.bpm(shown_bpm)
        if not bpm or not SLOWEST_BPM <= bpm < 30 * pulse_hz:
            return None
        # The outermost beats are pulled by the window's ends, in a pattern that would pass for a breath.
        beats = peak_places(band_pass(fine, FINE_HZ, 0.62 * pulse_hz, 1.5 * pulse_hz, order=8))[1:-1]
        if len(beats) < 12:
            return None
        beats_s = fine_s[0] + beats / FINE_HZ
        interval_s = np.diff(beats_s).mean()
        pace = Rhythm(
            np.interp(times_s, beats_s, np.arange(len(beats_s)) - beats_s / interval_s), BELOW_PULSE
        )
        swing = pace.depth_at(rhythm.hz) * 2 * np.pi * rhythm.hz * interval_s
        confirmed = swing > LEAST_SWING and pace.surprise_at(rhythm.hz) > BEATS_SURPRISE
        return Breath(times_s, blood, bpm, Chest.BREATHING, band=BELOW_PULSE) if confirmed else None
