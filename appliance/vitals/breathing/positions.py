"""Where each cell of the picture has been, on an even clock."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from appliance.readings import Floats, Flow
from appliance.vitals.breathing.rhythm import RATE_HZ, WINDOW_S

LONGEST_STEP_S = 0.45  # between looks: with more, the quickest breaths would pass for slow ones
SETTLING_S = 2  # at the start of a span, which a survey hardly weighs
DISTURBED = 0.25  # of the chest's cells, stirred at once


class Positions:
    """The summed flow of the last `WINDOW_S`, and the gaps in which the chest could not be followed."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.gaps_s: list[tuple[float, float]] = []
        self.calm_from_s = flow.t_s
        self.stirred_s: Floats = np.full(flow.roi.shape, -math.inf)
        self._now: Floats = np.zeros(flow.shift.size)
        self._rows: deque[Floats] = deque(maxlen=WINDOW_S * RATE_HZ)
        self._tick = math.ceil(flow.t_s * RATE_HZ)

    def add(self, flow: Flow, chest: Floats) -> None:
        """`chest` is how much each cell matters."""
        last_s, self.flow = self.flow.t_s, flow
        step = flow.shift.ravel()
        self.stirred_s[flow.stirred] = flow.t_s
        if flow.t_s - last_s > LONGEST_STEP_S or chest[flow.stirred].sum() > DISTURBED * chest.sum():
            self.note_gap(last_s)
            step = 0 * step
        self._tick = max(self._tick, math.ceil((flow.t_s - WINDOW_S) * RATE_HZ))
        while self._tick <= flow.t_s * RATE_HZ:
            self._rows.append(self._now + step * ((self._tick / RATE_HZ - last_s) / (flow.t_s - last_s)))
            self._tick += 1
        self._now = self._now + step

    def note_gap(self, from_s: float) -> None:
        """From then until now."""
        self.calm_from_s = now_s = self.flow.t_s
        self.gaps_s = [gap_s for gap_s in self.gaps_s if gap_s[1] > now_s - WINDOW_S]
        if self.gaps_s and self.gaps_s[-1][1] > from_s - 1:
            from_s = self.gaps_s.pop()[0]
        self.gaps_s.append((from_s, now_s))

    def unstirred(self, span_s: float) -> Flow:
        """The latest flow, with its ROI cut down to the cells that were followed for the whole span."""
        flow = self.flow
        roi = flow.roi * (self.stirred_s < flow.t_s - span_s + SETTLING_S)
        return replace(flow, roi=roi) if roi.any() else flow

    def recent(self) -> tuple[Floats, Floats]:
        """The times, and one row for each."""
        return np.arange(self._tick - len(self._rows), self._tick) / RATE_HZ, np.array(self._rows)
