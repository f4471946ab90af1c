"""Breathing from the motion of the body or the blanket.

Finding it takes a clear rhythm in a pattern that only a chest makes. From then on the breaths in that pattern
are counted one by one, and it is their absence that shows a chest to be still.
"""

import math
import statistics

import numpy as np

from appliance.readings import Chest, Floats, Flow
from appliance.vitals.breathing.breaths import is_strongest, last_motion_s, rate_bpm, strokes
from appliance.vitals.breathing.patterns import HEAD_WEIGHT, Pattern, Source, Survey, near_head, reported
from appliance.vitals.breathing.positions import Positions
from appliance.vitals.breathing.rhythm import RATE_HZ, WINDOW_S, Breath, Rhythm
from appliance.vitals.signals import moving_mean

SURVEY_S = 2
IDLE_SURVEY_S = 3 * SURVEY_S  # of a bed without a sign of life. Long and brief surveys still take turns.
SHORTEST_S = 12  # to find a rhythm in
BRIEF_S = 20  # a survey this short soon forgets a rate that has changed, and still parts breath from sway
SHALLOWEST = 0.2  # of the usual depth. The heartbeat alone moves a chest by up to a tenth of a breath.
REVIVING = 0.45  # of it, for one motion to end a stillness. Shallower breaths must come at an even rate.
DEPTH_MEMORY_S = 50
SAME_SHAPE = 0.5  # a cosine
REFINING = 0.25  # of the way to each survey's shape
TRUSTED_S = 12  # after a survey last took the motion for the chest's
STILL_S = 6  # longer than the pause between ordinary breaths
STUCK_S = 15  # moving without a rate for this long, the pattern may be the wrong one
FADED = 0.5  # of the response that the chest's cells had: the light has gone, or their texture has


def _response(shape: Floats, flow: Flow) -> float:
    return float(reported(flow.response, shape.reshape(flow.shift.shape)).ravel() @ shape)


def _likely_chest(flow: Flow) -> Floats:
    """How much each cell matters until the chest is found. A stirred neck alone must not end the search."""
    seen = flow.response[..., 0] + flow.response[..., 2] + flow.stirred
    cells: Floats = flow.roi * seen * np.where(near_head(flow), HEAD_WEIGHT, 1)
    return cells


class Lock:
    """One pattern of breathing, from being found until the person lies differently."""

    def __init__(self, pattern: Pattern, flow: Flow, bpm: float) -> None:
        self._take(pattern.shape, flow)
        self.depth_px = 2 * pattern.size_px
        self.period_s = 60 / bpm
        self.trusted_s = self.breathed_s = self.counted_s = flow.t_s
        self.proven_s = flow.t_s  # when whole breaths were last seen in it

    def refine(self, pattern: Pattern, flow: Flow) -> None:
        """Whatever else moves at the breath's rate does so in another phase each time, and averages out."""
        shape = pattern.shape * np.sign(pattern.shape @ self.shape)
        self._take(self.shape + REFINING * (shape - self.shape), flow)

    def _take(self, shape: Floats, flow: Flow) -> None:
        self.shape, self._taken_s = shape, flow.t_s
        self.cells: Floats = (shape.reshape(flow.shift.shape) ** 2).sum(axis=2)
        self._whole, self._first_response = shape, _response(shape, flow)

    def has_faded(self, flow: Flow) -> bool:
        return _response(self._whole, flow) < FADED * self._first_response

    def is_still(self, t: int) -> bool:
        return t - self.breathed_s >= max(STILL_S, 0.7 * self.period_s)

    def drop_covered(self, stirred_s: Floats) -> None:
        """Leave out the cells into which something has come, unless that is most of them."""
        shape = self.shape * np.repeat(stirred_s.ravel() < self._taken_s, 2)
        if shape @ shape > 0.5 * (self.shape @ self.shape):
            self.shape = shape

    def may_be_in(self, pattern: Pattern) -> bool:
        """A survey cannot part motions at nearly the same rate."""
        return abs(pattern.hz - 1 / self.period_s) < 1.5 / BRIEF_S or self.is_like(pattern)

    def is_like(self, pattern: Pattern) -> bool:
        sizes = np.linalg.norm(self.shape) * np.linalg.norm(pattern.shape)
        return bool(abs(self.shape @ pattern.shape) > SAME_SHAPE * sizes)


class ChestBreath:
    """Call `find` once a second."""

    def __init__(self) -> None:
        self._positions: Positions | None = None
        self._lock: Lock | None = None
        self._survey: Survey | None = None
        self._hinted_s = -math.inf  # when there last was a pulse, or anything that moved as a chest does
        self._last = Breath()

    def add(self, flow: Flow) -> None:
        if self._positions is None or self._positions.flow.roi.shape != flow.roi.shape:
            self._positions, self._lock, self._survey = Positions(flow), None, None
        elif self._lock and self._lock.proven_s >= self._positions.calm_from_s - SHORTEST_S:
            self._positions.add(flow, self._lock.cells)
        else:
            self._positions.add(flow, _likely_chest(flow))

    def find(self, t: int, pulse_bpm: float | None) -> Breath:
        positions = self._positions
        if positions is None or t - positions.flow.t_s > 1 or not positions.flow.roi.any():
            return Breath()
        if self._lock and self._lock.has_faded(positions.flow):
            self._lock = None
            positions.note_gap(t - 1)
        if pulse_bpm or self._lock or (self._survey and self._survey.chests):
            self._hinted_s = t
        idle = t - max(self._hinted_s, positions.calm_from_s) > WINDOW_S
        due = t % (IDLE_SURVEY_S if idle else SURVEY_S) == 0
        if t - positions.calm_from_s < 1 or not (self._lock or due):
            return Breath()
        times_s, rows = positions.recent()
        sure = self._lock and self._last.bpm and t - self._lock.trusted_s <= SURVEY_S
        if due and not sure:  # a survey is the dearest step, and is then half as frequent
            self._look_around(t, positions, rows[times_s > positions.calm_from_s], pulse_bpm)
        self._last = self._follow(t, self._lock, positions, times_s, rows) if self._lock else Breath()
        return self._last

    def _look_around(self, t: int, positions: Positions, calm: Floats, pulse_bpm: float | None) -> None:
        lock, flow = self._lock, positions.flow
        if len(calm) < 5 * RATE_HZ:
            return
        proven = lock is not None and lock.proven_s >= positions.calm_from_s
        settled = lock and proven and (self._last.chest is Chest.STILL or t - lock.counted_s < STUCK_S)
        # It takes a long survey to part a breath from another motion at nearly its rate.
        doubted = lock and self._last.bpm and t - lock.trusted_s > 2 * SURVEY_S
        is_long = t // SURVEY_S % 2 == 0 and (doubted or not settled)
        span_s = WINDOW_S if is_long else max(BRIEF_S, 4 * lock.period_s) if lock and settled else BRIEF_S
        calm = calm[-round(span_s * RATE_HZ) :]
        self._survey = survey = Survey(calm, positions.unstirred(len(calm) / RATE_HZ))
        rhythms = [chest for chest in survey.chests if chest.hz * len(calm) > 1.5 * RATE_HZ]  # no creep
        if lock and (same := next(filter(lock.is_like, rhythms), None)):
            counted = self._last.bpm and abs(same.hz - self._last.bpm / 60) < max(RATE_HZ / len(calm), 0.03)
            if counted or not is_long or len(calm) <= BRIEF_S * RATE_HZ:  # else it may have stopped since
                lock.trusted_s = t
            if counted:
                lock.refine(same, flow)
        if settled or len(calm) < SHORTEST_S * RATE_HZ:
            return
        for pattern in survey.chests[:2]:
            weights = survey.weights_for(pattern.shape, survey.impostors)
            bpm = None if weights is None else Rhythm(calm @ weights).bpm(None)
            heartbeat = bpm and pulse_bpm and abs(bpm / pulse_bpm - 1) < 0.08
            if bpm and not heartbeat and abs(bpm / 60 - pattern.hz) < RATE_HZ / len(calm):
                self._lock = Lock(pattern, flow, bpm)
                return

    def _follow(self, t: int, lock: Lock, positions: Positions, times_s: Floats, rows: Floats) -> Breath:
        if self._survey is None:
            return Breath()
        lock.drop_covered(positions.stirred_s)
        # Blindness to the chest's own pattern would leave only noise to count.
        others = [p for p in self._survey.impostors if p.source is Source.SWAY or not lock.may_be_in(p)]
        if (weights := self._survey.weights_for(lock.shape, others)) is None:
            return Breath()
        width = 3 if lock.period_s > 3 else 1
        height = moving_mean(rows @ weights, width)
        noise_px = math.sqrt(weights**2 @ self._survey.variance_px2 / width)
        least_px = max(SHALLOWEST * lock.depth_px, 6 * noise_px)
        if least_px > 0.8 * lock.depth_px:
            return Breath()

        found = strokes(times_s, height, least_px)
        # A hitch in a breath of ordinary depth is not a breath of its own.
        latest_px = max((stroke.depth_px for stroke in found[-4:]), default=0)
        if (hitch_px := 0.35 * min(latest_px, lock.depth_px)) > least_px:
            found = strokes(times_s, height, hitch_px)
        fresh = [stroke for stroke in found if stroke.half_s > positions.calm_from_s]
        trusted = lock.trusted_s >= max(t - TRUSTED_S, positions.calm_from_s)
        if trusted and len(fresh) >= 2:
            lock.proven_s = max(lock.proven_s, fresh[-1].half_s)
        bpm = rate_bpm(found, t, positions.gaps_s)
        # A rate that ends a stillness needs a new survey, since a trace of a visitor's breath is even too.
        vouched = lock.trusted_s > lock.breathed_s + STILL_S or not lock.is_still(t - 1)
        bpm = bpm if bpm and trusted and vouched and is_strongest(height, bpm) else None
        within = round(max(lock.period_s / 2, 3) * RATE_HZ)
        if lock.is_still(t - 1) and not bpm:
            moved_s = last_motion_s(times_s, height, max(least_px, REVIVING * lock.depth_px), within)
            lock.breathed_s = max(moved_s or -math.inf, lock.breathed_s)
        else:
            lock.breathed_s = last_motion_s(times_s, height, least_px, within) or lock.breathed_s

        drawn = slice(-round(max(BRIEF_S, 2 * lock.period_s) * RATE_HZ), None)
        if lock.proven_s < positions.calm_from_s:
            return Breath()
        if lock.is_still(t):
            return Breath(chest=Chest.STILL, still_s=int(t - lock.breathed_s))
        if not trusted:
            return Breath()
        if bpm:
            lock.period_s, lock.counted_s = 60 / bpm, t
            depth_px = statistics.median(stroke.depth_px for stroke in found[-4:])
            lock.depth_px += (depth_px - lock.depth_px) / DEPTH_MEMORY_S
        return Breath(times_s[drawn], height[drawn], bpm, Chest.BREATHING)
