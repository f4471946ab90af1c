"""The default method: one subject's samples in, an estimate out each second."""

import numpy as np

from appliance.readings import WAVE_HZ, Estimate, Floats, Sample, Waves
from appliance.vitals.beats import BeatCount
from appliance.vitals.breathing import BreathFinder
from appliance.vitals.ecg import ecg_shape
from appliance.vitals.pulse import PulseFinder
from appliance.vitals.signals import unit_height
from appliance.vitals.window import Window


class Adaptive:
    def __init__(self) -> None:
        self._window = Window()
        self._pulse = PulseFinder()
        self._breath = BreathFinder()
        self._count = BeatCount()
        self._waves = Waves.gap(0)
        self.moving = False

    def add(self, sample: Sample) -> None:
        self._window.add(sample)
        self._breath.add(sample)

    def estimate(self, t: int) -> Estimate:
        """Call once for each whole second."""
        signals, gap = self._window.signals(t), Waves.gap(t)
        if signals is None:
            self._pulse, self._waves = PulseFinder(), gap
            return Estimate(gap, beats=self._count.beats)
        pulse = self._pulse.find(signals)
        self.moving = pulse.moving
        new_beats_s = self._count.add(pulse.beats_s) if pulse.bpm else ()
        if pulse.bpm and not signals.monochrome:
            red, green, _ = signals.skin.mean(axis=1).T
            self._breath.add_pulse(signals.times_s, red - green, pulse.beats_s)
        breath = self._breath.find(t, alive=self._count.beats > 0)

        times_s, last = Waves.times(t), self._waves
        beats_s = [beat_s for beat_s in self._count.recent_s if beat_s > gap.start_s - 1] if pulse.bpm else []
        self._waves = Waves(
            gap.start_s,
            _drawn(times_s, signals.times_s, pulse.wave, last.pulse[-1]),
            ecg_shape(times_s, beats_s, pulse.bpm) if pulse.bpm else gap.ecg,
            _drawn(times_s, breath.times_s, breath.wave, last.breath[-1]) if breath else gap.breath,
            tuple(beat_s for beat_s in beats_s if gap.start_s <= beat_s < gap.end_s),
        )
        return Estimate(
            self._waves,
            pulse.bpm,
            breath.bpm if breath else None,
            pulse.quality,
            self._count.beats,
            self._count.mean_bpm,
            new_beats_s,
        )


def _drawn(times_s: Floats, wave_times_s: Floats, wave: Floats, last: float) -> Floats:
    """One second of a wave. Each is cut from another window, so it is eased onto the end of the last."""
    scaled = unit_height(wave)
    step = last - np.interp(times_s[0] - 1 / WAVE_HZ, wave_times_s, scaled)
    second = np.interp(times_s, wave_times_s, scaled, left=np.nan)
    drawn: Floats = np.clip(second + np.nan_to_num(step) * np.linspace(1, 0, len(times_s)), -1, 1)
    return drawn
