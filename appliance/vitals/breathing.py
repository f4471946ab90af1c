"""The breathing rate, from the chest's motion or else from how breathing bends the pulse."""

from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats, Sample
from appliance.vitals.beats import beat_rate_hz, find_beats, unevenness
from appliance.vitals.signals import band_pass, calm_weights, resample
from appliance.vitals.spectrum import Band

RATE_HZ = 4
WINDOW_S = 32  # three of the slowest breaths
SHORTEST_S = 18
RANGE_BPM = (5.5, 42.0)  # 6 to 40, and room for a reading's own error
BAND = Band(RATE_HZ, 0.04, 1.5, 512)


@dataclass(frozen=True, eq=False)
class Breath:
    times_s: Floats
    wave: Floats
    bpm: float | None


class BreathFinder:
    def __init__(self) -> None:
        self._rows: list[tuple[float, float, float]] = []
        self._chest = self._head = 0.0
        self.debug: dict[str, float] = {}

    def add(self, sample: Sample) -> None:
        self._head += sample.motion[1]
        if sample.chest is not None:
            self._chest += sample.chest
            self._rows.append((sample.t_s, self._chest, self._head))

    def find(self, t: int, alive: bool) -> Breath | None:
        self._rows = [row for row in self._rows if row[0] > t - WINDOW_S]
        if len(self._rows) < 8 or t - self._rows[0][0] < SHORTEST_S or t - self._rows[-1][0] > 1:
            return None
        rows = np.array(self._rows)
        times_s = t - (np.arange(int(t - rows[0, 0]) * RATE_HZ)[::-1] + 0.5) / RATE_HZ
        chest = resample(rows[:, 0], rows[:, 1:], times_s)[:, 0]
        wave = band_pass(chest, RATE_HZ, 0.07, 1.0)
        speed = np.gradient(wave * calm_weights(wave, 10 * RATE_HZ))
        span_s = len(wave) // RATE_HZ // 4 * 4
        power = BAND.power(speed)
        best = int(np.argmax(power / BAND.hz))
        surprise = BAND.surprise(BAND.prominence(power, span_s), span_s)[best]
        hz = float(BAND.hz[best])
        breaths_s = find_beats(times_s, wave, hz)
        ok = (
            alive
            and surprise > 12
            and unevenness(breaths_s) < 0.2
            and abs(beat_rate_hz(breaths_s) / hz - 1) < 0.1
        )
        return Breath(times_s, wave, hz * 60 if ok else None)
