"""The learned tracker: which rate is there, and whether any is."""

from typing import NamedTuple

import numpy as np

from appliance.readings import Floats
from appliance.vitals.ppg.beats import Beat, counted_bpm, find_beats
from appliance.vitals.ppg.cleaning import Cleaned
from appliance.vitals.ppg.features import RATES_BPM, beat_inputs, rate_inputs
from appliance.vitals.ppg.networks import beat_marks, rate_beliefs, shipped
from appliance.vitals.ppg.spectra import analyse
from appliance.vitals.ppg.window import WINDOW_S, Signals

# A belief is in the pulse being within 8 bpm, or within 15% of a slow one.
_NEAR = (np.abs(RATES_BPM[:, None] - RATES_BPM) <= np.minimum(0.15 * RATES_BPM, 8)).astype(np.float32)
SURE_BEATS = (0.45, 0.75)  # as the least sure beat goes from one to the other, the count takes over
COUNT_AGREES_BPM = 5
# The share of the last second's rate that is kept. In the simulator it lessens the error a little, and
# takes away a third of the number's jumps.
EASING, EASED_WITHIN_BPM = 0.3, 8


class Track(NamedTuple):
    bpm: float
    belief: float  # that the pulse is near this rate
    impostor: float  # that there is no pulse, but the rhythm of a lamp, a codec or a motion
    noise: float  # that there is neither
    beats: list[Beat]
    uncounted: float = 0  # beats that may be there too

    @property
    def belief_in_rate(self) -> float:
        """If there is a pulse."""
        return self.belief / max(1 - self.impostor - self.noise, 1e-6)


class Tracker:
    """Call `follow` once a second."""

    def __init__(self) -> None:
        self._memory: Floats | None = None
        self._bpm = 0.0

    def follow(self, t: int, signals: Signals, cleaned: Cleaned) -> Track:
        spectra = analyse(cleaned)
        marks = beat_marks(shipped(), beat_inputs(signals, cleaned, spectra))
        inputs = rate_inputs(signals, cleaned, spectra, marks)
        beliefs, self._memory = rate_beliefs(shipped(), inputs, self._memory)
        rates = beliefs[0, :-2] + 1e-12
        near = rates * _NEAR[:, np.argmax(rates @ _NEAR + rates)]
        bpm = float(near @ RATES_BPM / near.sum())
        belief = float(rates @ _NEAR[:, np.abs(RATES_BPM - bpm).argmin()])
        beats, uncounted = find_beats(t - WINDOW_S, marks[0], cleaned.seen[0], bpm)
        bpm = _refined(bpm, beats)
        if abs(self._bpm - bpm) < EASED_WITHIN_BPM:
            bpm += EASING * (self._bpm - bpm)
        self._bpm = bpm if belief > 0.5 else 0.0
        impostor, noise = beliefs[0, -2:].tolist()
        return Track(bpm, belief, impostor, noise, beats, uncounted)


def _refined(bpm: float, beats: list[Beat]) -> float:
    """The count gives the true mean of a changing or uneven rate. In noise the tracker is steadier."""
    counted, least_belief = counted_bpm(beats)
    if abs(counted - bpm) > COUNT_AGREES_BPM:
        return bpm
    return bpm + (counted - bpm) * float(np.interp(least_belief, SURE_BEATS, (0, 1)))
