"""Which parts of the picture move together at a breathing rate, and whether they move as a chest does.

A chest moves against the head and the bed around it, smoothly from cell to cell, and where the person is.
A swaying camera or cot moves everything as one piece, and a curtain or a visitor moves somewhere else.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats, Flow, Mask, Pixels
from appliance.vitals.breathing.rhythm import RANGE_BPM, RATE_HZ
from appliance.vitals.signals import median

PEAKS = 3  # room for the breath beside two other motions
MOVES = 10.0  # times the power of a cell's own noise, which noise reaches once in 20,000 tries
LEAST_PX = 0.012  # about 0.2 mm across a bed: less is the flow's own error, however regular it looks
LEAST_BESIDE_SWAY = 0.1  # of a sway's size: the flow's errors turn that much of it into other shapes
LEAST_SMOOTHNESS = 0.35  # a line of cells along one edge has 0.7 or more, and noise has none
RIGID_LEFT = 0.12  # the share of a sway's power that a rigid motion leaves unexplained
ZOOM_LEFT = 0.04  # with a zoom too, which before a plain wall is much like a chest below a still head
HEAD_LEFT = 0.15  # likewise, of the chest's power, when the head's own motion is taken for the whole body's
LEAST_INSIDE = 0.12  # of the moving cells, for a motion to belong in the ROI
LEAST_CENTRAL = 0.3  # the ROI's weight at the middle of what moves
FAINTEST = 0.04  # of the strongest cells' power, for a cell to be part of the same moving thing
HEAD_WEIGHT = 0.3  # of the cells around the head, as witnesses of a sway or a turn
LEAST_KEPT = 0.03  # of a shape's power, once the impostors are taken out of it
NODDING = 2.5  # times the ROI's motion: a head that moves so much is what moves the ROI
NECK_ALONE = 0.8  # of the ROI's power
NODDING_NECK = 0.7  # as NODDING, when the neck moves alone: a breath lifts the head far less than the collar
SIDEWAYS = 1.5  # times the neck's motion along the body, for it to be rocking with the head
OVERTONE = 0.8  # a cosine, between the shapes of a breath and of its harmonic


class Source(Enum):
    CHEST = auto()
    SWAY = auto()
    ELSEWHERE = auto()
    NOISE = auto()


class Pattern(NamedTuple):
    """The motion at one rate."""

    hz: float
    source: Source
    size_px: float  # the amplitude of the ROI's most moving cells
    shape: Floats  # within the ROI and in phase, in units of `size_px`: across and down for each cell
    everywhere: Pixels  # complex amplitudes, outside the ROI too

    def is_overtone_of(self, other: "Pattern", within_hz: float) -> bool:
        if min(abs(self.hz - harmonic * other.hz) / harmonic for harmonic in (2, 3)) > 0.6 * within_hz:
            return False
        sizes = np.linalg.norm(self.everywhere) * np.linalg.norm(other.everywhere)
        return bool(abs(np.vdot(self.everywhere, other.everywhere)) > OVERTONE * sizes)


class Survey:
    """The strongest motions in a stretch of cell positions, which has one row a time."""

    def __init__(self, positions: Floats, flow: Flow) -> None:
        self._flow = flow
        near = near_head(flow)
        self._by_head, self._neck = near & (flow.roi == 0), near & (flow.roi > 0)
        self._headward = _headward(flow.head, self._neck if self._neck.any() else flow.roi > 0)
        steps = np.diff(positions, axis=0)
        taper = np.hanning(len(steps) + 2)[1:-1]
        hz = np.fft.rfftfreq(len(steps), 1 / RATE_HZ)[1:]
        # Steps leak less than positions, which drift. Dividing by their gain gives the positions' spectrum.
        gain = np.sin(np.pi * hz / RATE_HZ) * taper.sum()
        spectrum = np.fft.rfft((steps - steps.mean(axis=0)) * taper[:, None], axis=0)[1:] / gain[:, None]
        power = spectrum.real**2 + spectrum.imag**2
        self._floor = median(power) / np.log(2) + 1e-9
        self.variance_px2: Floats = self._floor * len(steps) / 6  # of each position's noise
        score = hz * (np.maximum(power - MOVES * self._floor, 0) @ np.repeat(flow.roi.ravel(), 2))
        around = np.pad(score, 1)
        is_peak = (score > around[:-2]) & (score >= around[2:]) & (60 * hz < 1.2 * RANGE_BPM[1])
        peaks = sorted(np.flatnonzero(is_peak), key=lambda peak: -score[peak])[:PEAKS]
        self.patterns: list[Pattern] = []
        for peak in peaks:
            found = self._pattern(float(hz[peak]), spectrum[peak])
            if not any(found.is_overtone_of(chest, hz[0]) for chest in self.chests):
                self.patterns.append(found)

    @property
    def impostors(self) -> list[Pattern]:
        return [found for found in self.patterns if found.source in (Source.SWAY, Source.ELSEWHERE)]

    @property
    def chests(self) -> list[Pattern]:
        sway_px = max((found.size_px for found in self.patterns if found.source is Source.SWAY), default=0)
        least_px = max(LEAST_PX, LEAST_BESIDE_SWAY * sway_px)
        return [found for found in self.patterns if found.source is Source.CHEST and found.size_px > least_px]

    def weights_for(self, shape: Floats, impostors: list[Pattern]) -> Floats | None:
        """Weights that read `shape` in full and the impostors not at all, if they can be told apart."""
        weights = shape
        if impostors:
            steady = np.repeat(np.where(self._by_head, HEAD_WEIGHT, 1).ravel(), 2)
            others = np.array([found.everywhere * steady for found in impostors])
            others /= np.linalg.norm(others, axis=1, keepdims=True)
            others = np.vstack([others.real, others.imag])
            # Only their main shapes: the rest is noise, and breath that has leaked into their estimates.
            sizes, mixes = np.linalg.eigh(others @ others.T)
            main = (mixes[:, sizes > 0.1] / np.sqrt(sizes[sizes > 0.1])).T @ others
            weights = (shape - (main @ shape) @ main) * steady
        kept = float(weights @ shape)
        return weights / kept if kept > LEAST_KEPT * (shape @ shape) else None

    def _pattern(self, hz: float, amplitudes: Pixels) -> Pattern:
        roi = self._flow.roi
        motion, floor = amplitudes.reshape(*roi.shape, 2), self._floor.reshape(*roi.shape, 2)
        clear = motion * (np.abs(motion) ** 2 > MOVES * floor)
        own = clear.copy()  # of the neck, only what is along the body: a head mostly turns from side to side
        own[self._neck] = np.outer(own[self._neck] @ self._headward, self._headward)
        power = (np.abs(own) ** 2).sum(axis=2)
        size_px = _size_px(power[roi > 0]) + 1e-9
        phase = np.angle((roi[..., None] * own**2).sum()) / 2
        shape = (own * np.exp(-1j * phase)).real * roi[..., None] / size_px
        moving = np.minimum(power, size_px**2)  # so that one wild thing far away does not outvote the chest
        moving *= ~self._by_head
        if _is_rigid(motion, floor, power > 0, self._flow) or _head_goes_along(motion, clear, self._flow):
            source = Source.SWAY
        elif self._is_the_heads(clear, power, size_px) or not _is_centred(moving / size_px**2, roi):
            source = Source.ELSEWHERE
        else:
            source = Source.CHEST if _smoothness(shape) > LEAST_SMOOTHNESS else Source.NOISE
        inward = shape.sum(axis=(0, 1)) @ np.add(self._headward, (0, -0.5)) > 0  # up, and toward the head
        return Pattern(hz, source, size_px, (shape if inward else -shape).ravel(), clear.ravel())

    def _is_the_heads(self, clear: Pixels, power: Floats, size_px: float) -> bool:
        """Whether the head nods, or takes the neck along while the rest of the ROI is still."""
        flow, (across, down) = self._flow, self._headward
        if _size_px(power[self._by_head]) > NODDING * size_px:
            return True
        if power[self._neck].sum() <= NECK_ALONE * power[flow.roi > 0].sum():
            return False
        # Only the cells that move, since those in the middle of a quick head are stirred, and report nothing.
        crown = self._by_head & (power > 0) & ~_grown(flow.roi > 0, 2)
        if abs(_common_shift(clear, crown, flow) @ self._headward) > NODDING_NECK * size_px:
            return True
        # Cell by cell, a slanting collar reports part of a sideways motion as one along the body.
        neck = _common_shift(clear, self._neck, flow)
        return bool(abs(neck @ (down, -across)) > SIDEWAYS * abs(neck @ self._headward))


def reported(response: Floats, shift: Pixels) -> Pixels:
    """What cells with this response report of a true shift. Both have their components last."""
    xx, xy, yy = response[..., 0], response[..., 1], response[..., 2]
    across, down = shift[..., 0], shift[..., 1]
    return np.stack([xx * across + xy * down, xy * across + yy * down], axis=-1)


def near_head(flow: Flow) -> Mask:
    """A head has motions of its own, at every rate, and takes the neck along."""
    return _grown(flow.head, round(0.8 * flow.head.sum() ** 0.5))


def _grown(cells: Mask, by: int) -> Mask:
    rows, columns = (np.abs(np.subtract.outer(*[np.arange(count)] * 2)) <= by for count in cells.shape)
    grown: Mask = rows @ cells @ columns
    return grown


def _is_centred(moving: Floats, roi: Floats) -> bool:
    """Whether what moves lies in the ROI, and does not only reach into it, or throw a shadow there."""
    inside = roi > 0
    if moving[inside].sum() <= LEAST_INSIDE * moving.sum():
        return False
    thing = inside & (moving > FAINTEST)
    while (more := _grown(thing, 1) & (moving > FAINTEST)).sum() > thing.sum():
        thing = more
    if not thing.any():
        return False
    row, column = np.rint(moving[thing] @ np.argwhere(thing) / moving[thing].sum()).astype(int)
    return bool(roi[row, column] > LEAST_CENTRAL)


def _is_rigid(motion: Pixels, floor: Floats, moving: Mask, flow: Flow) -> bool:
    """Whether the whole picture shifts, turns or zooms; or, with no head to compare with, the whole cot.

    The cot is the ROI and whatever moves around it, since any small part of a chest moves as one piece.
    """
    cot = (flow.roi > 0) | ~_grown(~moving, 1)
    down, across = np.indices(flow.roi.shape) / max(flow.roi.shape) - 0.5
    one, none = np.ones_like(down), np.zeros_like(down)
    ways = np.array([[one, none], [none, one], [-down, across], [across, down]]).transpose(0, 2, 3, 1)
    basis = reported(flow.response, ways).reshape(4, -1)
    trust = 1 / (floor + np.sort(floor, axis=None)[3 * floor.size // 4])
    for area in [trust] if flow.head.any() else [trust, trust * cot[..., None]]:
        weights, values = area.ravel(), motion.ravel()
        noise, total = weights @ floor.ravel(), weights @ np.abs(values) ** 2
        gram, along = (basis * weights) @ basis.T + 1e-6 * np.eye(4), basis @ (weights * values)
        for count, most_left in (3, RIGID_LEFT), (4, ZOOM_LEFT):
            fitted = np.vdot(along[:count], np.linalg.solve(gram[:count, :count], along[:count])).real
            if total - fitted - noise < most_left * (total - noise):
                return True
    return False


def _common_shift(motion: Pixels, cells: Mask, flow: Flow) -> Pixels:
    """The true shift that best explains what these cells report."""
    xx, xy, yy = flow.response[cells].sum(axis=0)
    return np.linalg.solve(np.array([[xx + 0.1, xy], [xy, yy + 0.1]]), motion[cells].sum(axis=0))


def _head_goes_along(motion: Pixels, clear: Pixels, flow: Flow) -> bool:
    """As in a rocked cot in a still room, or on a photograph in a hand."""
    head = _common_shift(motion, flow.head, flow)
    weights = flow.roi[..., None] * (clear != 0)
    left = (weights * np.abs(motion - reported(flow.response, head)) ** 2).sum()
    return bool(left < HEAD_LEFT * (weights * np.abs(motion) ** 2).sum())


def _smoothness(shape: Floats) -> float:
    """How far neighbouring cells move the same way. Along a slanting edge they meet at their corners."""
    sides = (shape[1:] * shape[:-1]).sum() + (shape[:, 1:] * shape[:, :-1]).sum()
    corners = (shape[1:, 1:] * shape[:-1, :-1]).sum() + (shape[1:, :-1] * shape[:-1, 1:]).sum()
    return float((sides + corners) / ((shape**2).sum() + 1e-12))


def _size_px(power: Floats) -> float:
    return float(np.sort(power)[-3:].mean() ** 0.5) if len(power) else 0


def _headward(head: Mask, body: Mask) -> Floats:
    """A unit step across and down, or none where no head is known."""
    if not (head.any() and body.any()):
        return np.zeros(2)
    toward: Floats = np.argwhere(head).mean(axis=0) - np.argwhere(body).mean(axis=0)
    return toward[::-1] / (float(np.hypot(*toward)) + 1e-9)
