"""One person's breathing: from the chest's motion, or else from how breathing bends the pulse."""

from appliance.readings import Chest, Flow, Sample
from appliance.vitals.breathing.from_chest import ChestBreath
from appliance.vitals.breathing.from_pulse import LONGEST_S, PulseBreath
from appliance.vitals.breathing.rhythm import Breath


class BreathFinder:
    """Call `find` once a second."""

    def __init__(self) -> None:
        self._from_chest = ChestBreath()
        self._from_pulse = PulseBreath()
        self._chest_seen_t = -LONGEST_S
        self.last = Breath()

    def add_flow(self, flow: Flow) -> None:
        self._from_chest.add(flow)

    def add_sample(self, sample: Sample) -> None:
        self._from_pulse.add(sample)

    def find(self, t: int, pulse_bpm: float | None) -> Breath:
        self._from_pulse.note_pulse(t, pulse_bpm)
        breath = self._from_chest.find(t, pulse_bpm)
        if breath.chest is not Chest.UNSEEN:
            self._chest_seen_t = t
        elif t - self._chest_seen_t > LONGEST_S:  # what the chest showed in that time is not overruled
            breath = self._from_pulse.find(t, self.last.bpm) or breath
        self.last = breath
        return breath
