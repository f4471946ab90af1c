"""Where and when the picture has been stirred by more than breathing."""

import math

import cv2
import numpy as np

from appliance.readings import Floats, Frame, Mask
from appliance.vision.flow import FlowGrid, farthest

HABIT_S = 10.0
WAVING_PX = 0.1
MOSTLY_OUTSIDE, MIDDLE = 0.22, 0.75  # weights in the body's ROI
NARROW = 0.25  # of the picture's width
RESTLESS = 0.4  # a cell that is stirred this much of the time holds a fan, a screen or a curtain
BODY_MOVES = 0.2  # of the body's cells, stirred at once
TREMBLE_PX = 0.05  # over a few cells together: three times their noise, and less than a faint breath


def _beside(swinging: Mask, body: Floats) -> Mask:
    """The things that swing and lie mostly outside the body."""
    things = cv2.connectedComponents(swinging.view(np.uint8))[1].astype(int)
    inside = np.bincount(things.ravel(), body.ravel()) / np.maximum(np.bincount(things.ravel()), 1)
    beside: Mask = swinging & (inside < MOSTLY_OUTSIDE)[things]
    return beside


def _hanging(swinging: Mask) -> Mask:
    """A narrow strip at either side that swings from top to bottom. No chest has that shape."""
    whole = np.logical_and.reduce(swinging, axis=0)
    columns = np.logical_and.accumulate(whole) | np.logical_and.accumulate(whole[::-1])[::-1]
    return np.broadcast_to(columns & (columns.mean() <= NARROW), swinging.shape)


def _is_the_bodys(sudden: Mask, body: Floats, response: Floats) -> bool:
    weights = body * (np.minimum(response[..., 0] + response[..., 2], 1) + 0.1 + sudden)
    return bool(weights[sudden].sum() > BODY_MOVES * weights.sum())


class Stirring:
    def __init__(self, frame: Frame) -> None:
        self.grid = grid = FlowGrid(frame)
        self.stirred_s: Floats = np.full(grid.shape, -math.inf)  # for each cell
        self.response: Floats = np.zeros((*grid.shape, 3))  # at the last look
        self.moved_s = self.trembled_s = frame.t_s  # the body, much and at all
        self.moving_s = 0.0  # how long that move has lasted
        self._habit: Floats = np.zeros(grid.shape)
        self._swings: Floats = np.zeros(grid.shape)  # how far each cell usually is from its place
        self._parted_s = frame.t_s
        self.waving: Mask = np.zeros(grid.shape, bool)  # beside the body, as a curtain does
        self._hanging = self.waving  # a curtain by its shape, though the body's ROI may reach over it

    @property
    def restless(self) -> Mask:
        return self._habit > RESTLESS

    def calm_part(self, roi: Floats) -> Floats:
        """Without fans and curtains. Its very middle is the body's, whatever else swings along with it."""
        return roi * ~(self.restless | self._hanging | (self.waving & (roi < MIDDLE)))

    def look(self, frame: Frame, body: Floats) -> tuple[Floats, Floats, Mask]:
        """As `FlowGrid.look`, but what is always in motion does not count as stirred."""
        t_s, step_s = frame.t_s, frame.t_s - self.grid.t_s
        shift, response, stirred = self.grid.look(frame)
        self.response, restless = response, self.restless
        sudden = stirred & ~restless
        shift[restless] = 0
        if sudden.any() and _is_the_bodys(sudden, body * ~restless, response):
            self.moving_s = self.moving_s + step_s if t_s - self.moved_s < 1 else 0
            self.moved_s = t_s
        else:
            self._habit += (stirred - self._habit) * min(step_s / HABIT_S, 1)
        self.stirred_s[sudden] = t_s
        calm = t_s - self.moved_s > 2
        if calm:
            self._swings += (farthest(self.grid.swing) - self._swings) * min(step_s / HABIT_S, 1)
        if calm and t_s - self._parted_s >= 1:
            swinging, self._parted_s = self._swings > WAVING_PX, t_s
            self._hanging = _hanging(swinging)
            self.waving = _beside(swinging, body) | self._hanging
        swing = self.grid.swing * ((body > 0.5) & ~(restless | self.waving))[..., None]
        if cv2.norm(cv2.blur(swing, (3, 3), borderType=cv2.BORDER_CONSTANT), cv2.NORM_INF) > TREMBLE_PX:
            self.trembled_s = t_s
        return shift, response, sudden

    def last_in(self, cells: Mask, count: int = 1) -> float:
        """The last time by which so many of these cells had been stirred."""
        times_s = np.sort(self.stirred_s[cells])
        return float(times_s[-count]) if len(times_s) >= count else -math.inf
