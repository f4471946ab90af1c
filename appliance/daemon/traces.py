"""The last few seconds of the three traces, as the outputs draw them."""

from collections import deque

from appliance.readings import Reading, Waves

SHOWN_S = 12


class Traces:
    """One person's. Begins as a gap that ends with the waves of the reading at `t`."""

    def __init__(self, t: int) -> None:
        self._seconds = deque((Waves.gap(t - age) for age in reversed(range(SHOWN_S))), maxlen=SHOWN_S)

    def add(self, reading: Reading) -> None:
        """Add the next second. A wave is drawn only while its rate is shown, or noise would pass for one."""
        waves, gap = reading.waves, Waves.gap(reading.t)
        beating = gap if reading.pulse_bpm is None else waves
        breathing = gap if reading.breathing_bpm is None else waves
        self._seconds.append(
            Waves(gap.start_s, beating.pulse, beating.ecg, breathing.breath, beating.beats_s)
        )

    def joined(self) -> Waves:
        return Waves.joined(self._seconds)
