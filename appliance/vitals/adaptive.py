"""The default method: one subject's samples in, an estimate out each second."""

from appliance.readings import Estimate, Sample, Waves
from appliance.vitals.beats import BeatCount
from appliance.vitals.drawing import drawn
from appliance.vitals.ecg import ecg_shape
from appliance.vitals.pulse import PulseFinder
from appliance.vitals.window import Window


class Adaptive:
    def __init__(self) -> None:
        self._window = Window()
        self._pulse = PulseFinder()
        self._count = BeatCount()
        self._waves = Waves.gap(0)
        self.moving = False

    def add(self, sample: Sample) -> None:
        self._window.add(sample)

    def estimate(self, t: int) -> Estimate:
        """Call once for each whole second."""
        signals, gap = self._window.signals(t), Waves.gap(t)
        if signals is None:
            self._pulse, self._waves = PulseFinder(), gap
            return Estimate(gap, beats=self._count.beats)
        pulse = self._pulse.find(signals)
        self.moving = pulse.moving
        new_beats_s = self._count.add(pulse.beats_s) if pulse.bpm else ()

        times_s, last = Waves.times(t), self._waves
        beats_s = [beat_s for beat_s in self._count.recent_s if beat_s > gap.start_s - 1] if pulse.bpm else []
        self._waves = Waves(
            gap.start_s,
            drawn(times_s, signals.times_s, pulse.wave, last.pulse[-1]),
            ecg_shape(times_s, beats_s, pulse.bpm) if pulse.bpm else gap.ecg,
            gap.breath,
            tuple(beat_s for beat_s in beats_s if gap.start_s <= beat_s < gap.end_s),
        )
        return Estimate(
            self._waves,
            pulse.bpm,
            None,
            pulse.quality,
            self._count.beats,
            self._count.mean_bpm,
            new_beats_s,
        )
