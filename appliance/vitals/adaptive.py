"""The default method: one subject's samples in, an estimate out each second."""

import numpy as np

from appliance.readings import Estimate, Floats, Sample, Waves
from appliance.vitals.beats import BeatCount
from appliance.vitals.breathing import BreathFinder
from appliance.vitals.ecg import ecg_shape
from appliance.vitals.pulse import PulseFinder
from appliance.vitals.signals import unit_height
from appliance.vitals.window import Window

RESTLESS = 0.012  # face sizes of quick motion: about 2 mm, ten times a head at rest


class Adaptive:
    def __init__(self) -> None:
        self._window = Window()
        self._pulse = PulseFinder()
        self._breath = BreathFinder()
        self._count = BeatCount()
        self.moving = False

    def add(self, sample: Sample) -> None:
        self._window.add(sample)
        self._breath.add(sample)

    def estimate(self, t: int) -> Estimate:
        """Call once for each whole second."""
        signals = self._window.signals(t)
        if signals is None:
            self._pulse = PulseFinder()
            return Estimate(Waves.gap(t), beats=self._count.beats)
        pulse = self._pulse.find(signals)
        self.moving = pulse.restless > RESTLESS
        new_beats_s = self._count.add(pulse.beats_s) if pulse.bpm else ()
        breath = self._breath.find(t, alive=self._count.beats > 0)

        times_s, gap = Waves.times(t), Waves.gap(t)
        beats_s = [beat_s for beat_s in self._count.recent_s if beat_s > times_s[0] - 1] if pulse.bpm else []
        waves = Waves(
            gap.start_s,
            _drawn(times_s, signals.times_s, pulse.wave),
            ecg_shape(times_s, beats_s, pulse.bpm) if pulse.bpm else gap.ecg,
            _drawn(times_s, breath.times_s, breath.wave) if breath and breath.bpm else gap.breath,
            tuple(beat_s for beat_s in beats_s if gap.start_s <= beat_s < gap.end_s),
        )
        return Estimate(
            waves,
            pulse.bpm,
            breath.bpm if breath else None,
            pulse.quality,
            self._count.beats,
            self._count.mean_bpm if pulse.bpm else None,
            new_beats_s,
        )


def _drawn(times_s: Floats, wave_times_s: Floats, wave: Floats) -> Floats:
    return np.interp(times_s, wave_times_s, unit_height(wave), left=np.nan)
