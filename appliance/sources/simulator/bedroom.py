"""A bedroom seen from above: a sleeper who turns under a blanket, a visitor, a curtain and the light."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from appliance.readings import Bed, Frame, Pixels
from appliance.sources.simulator import PULSE_BGR, PULSE_RMS, SKIN_TONES
from appliance.sources.simulator.figure import HAIR_BGR, WALL_BGR, draw_figure

SIZE = (320, 240)
FACE_PX = 66
BED = Bed(0.16, 0.03, 0.56, 0.97)
MOVE_S = 3.0  # a turn, getting up, or walking to the bedside
BREATH_PX = 0.5  # either way, about a millimetre
NOISE = 1.5  # grey levels
INFRARED_PULSE = 0.4  # of the pulse in green light
_MIDDLE = 0.44 * SIZE[0]
_XS, _YS = np.meshgrid(*(np.arange(count, dtype=np.float32) for count in SIZE))


@dataclass(frozen=True)
class Spell:
    """A stretch of the night. Getting from the last one's places to these takes its first `MOVE_S`."""

    seconds: float
    pulse_bpm: float = 64
    breathing_bpm: float = 14
    across: float = 0  # face widths from the middle of the bed
    roll_deg: float = 0
    facing: bool = True  # false shows the back of the head
    covered: bool = False  # the blanket is over the head
    in_bed: bool = True
    visitor: bool = False  # has a pulse of 100, and breathes 20 times a minute
    curtain: bool = False  # waves
    rocking_px: float = 0  # the whole picture, 23 times a minute
    light: float = 1
    infrared: bool = False


class _Places(NamedTuple):
    """What a move changes, as numbers that can be blended."""

    x: float
    roll_deg: float
    facing: float
    hem_y: float
    in_bed: float
    visitor_x: float
    folds: float  # each turn leaves the blanket lying differently

    @classmethod
    def of(cls, spell: Spell) -> "_Places":
        x = _MIDDLE + spell.across * FACE_PX
        hem_y = 10 if spell.covered else 112
        visitor_x = 278 if spell.visitor else 430
        folds = 40 * spell.across + spell.roll_deg + 25 * spell.facing + 60 * spell.in_bed
        return cls(
            x if spell.in_bed else -110, spell.roll_deg, spell.facing, hem_y, spell.in_bed, visitor_x, folds
        )


def _colour(bgr: float | tuple[float, float, float]) -> Pixels:
    return np.array(bgr, np.float32)


def _mottled(rng: np.random.Generator, blur_px: float, size: tuple[int, int] = SIZE) -> Pixels:
    values: Pixels = cv2.GaussianBlur(rng.standard_normal(size[::-1], np.float32), (0, 0), blur_px)
    return values / float(values.std())


def _edge(inside: Pixels) -> Pixels:
    cover: Pixels = np.clip(0.5 + inside / 2, 0, 1)
    return cover


class _Set:
    """Paints the room, and how the picture changes with each small motion."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._bed = _edge(BED.width * SIZE[0] / 2 - np.abs(_XS - _MIDDLE)) * _edge(_YS - BED.top * SIZE[1])
        floor = (1 + 0.08 * _mottled(rng, 2))[..., None] * _colour((95, 105, 112))
        sheet = (1 + 0.02 * _mottled(rng, 5))[..., None] * _colour((190, 184, 176))
        self._room = floor + self._bed[..., None] * (sheet - floor)
        self._curtain = _edge(30 - _XS)
        self._room += self._curtain[..., None] * ((120 + 30 * np.sin(_XS / 2))[..., None] - self._room)
        self._cloth = 1 + 0.1 * _mottled(rng, 5, (640, 480)) + 0.03 * _mottled(rng, 1.5, (640, 480))
        self._hair = (1 + 0.25 * _mottled(rng, 1))[..., None] * _colour(HAIR_BGR)
        self._sleeper, self._visitor = (
            draw_figure(SIZE, (160, 70), size, 0, SKIN_TONES[tone][0])
            for size, tone in ((FACE_PX, 1), (60, 2))
        )

    def paint(self, places: _Places) -> tuple[Pixels, dict[str, Pixels]]:
        picture = self._room.copy()

        def lay(cover: Pixels, colour: Pixels) -> None:
            picture[:] += cover[..., None] * (colour - picture)

        def placed(sprite: Pixels, x: float, y: float, roll_deg: float = 0) -> Pixels:
            matrix = cv2.getRotationMatrix2D((160, 70), roll_deg, 1) + np.array(
                [[0, 0, x - 160], [0, 0, y - 70]]
            )
            return cv2.warpAffine(sprite, matrix, SIZE, borderMode=cv2.BORDER_REPLICATE)

        at = (places.x, 62, places.roll_deg)
        body, head = (placed(self._outline(self._sleeper.picture, y), *at) for y in (240, 118))
        lay(body, placed(self._sleeper.picture, *at))
        turned = head * _edge(_XS - places.x - (places.facing - 0.5) * 1.6 * FACE_PX)
        lay(turned, placed(self._hair, *at))
        blanket = self._bed * _edge(_YS - places.hem_y - 4 * np.sin((_XS + places.folds) / 25))
        cloth = cv2.getRectSubPix(self._cloth, SIZE, (320 - places.folds, 240 - places.hem_y / 2))
        torso = places.in_bed * np.exp(-(((_XS - places.x) / 62) ** 4) - ((_YS - 160) / 55) ** 2)
        lay(blanket, (cloth * (1 + 0.15 * torso))[..., None] * _colour((135, 120, 85)))
        skin = placed(self._sleeper.skin, *at) * (1 - turned) * (1 - blanket)
        at = (places.visitor_x, 60, 0)
        visitor = placed(self._outline(self._visitor.picture, 240), *at)
        lay(visitor, placed(self._visitor.picture, *at))

        right, down = (cv2.Sobel(picture, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
        swell = down - right * ((_XS - places.x) / 90)[..., None]  # toward the head, and outward
        masked = {
            "blood": (picture, skin),
            "breath": (swell, (torso + 0.2 * head) * (1 - visitor)),
            "head": (right, head * (1 - blanket)),
            "visitor's blood": (picture, placed(self._visitor.skin, *at)),
            "visitor's breath": (down, visitor * _edge(_YS - 105)),
            "curtain": (right, self._curtain),
            "rocking": (down, np.ones_like(head)),
        }
        return picture, {name: layer * mask[..., None] for name, (layer, mask) in masked.items()}

    @staticmethod
    def _outline(figure: Pixels, down_to_y: float) -> Pixels:
        drawn = np.abs(figure - _colour(WALL_BGR)).max(axis=2) > 8
        outline: Pixels = cv2.GaussianBlur((drawn & (down_to_y > _YS)).astype(np.float32), (3, 3), 0)
        return outline


class _Shot:
    """One painting in one light. Only the parts that a small motion changes are drawn again."""

    def __init__(self, picture: Pixels, layers: dict[str, Pixels], spell: Spell) -> None:
        def lit(layer: Pixels) -> Pixels:
            return spell.light * (cv2.cvtColor(layer, cv2.COLOR_BGR2GRAY) if spell.infrared else layer)

        self._picture, self._layers = lit(picture), {}
        for name, layer in layers.items():
            if name.endswith("blood"):
                layer = layer * -PULSE_RMS * _colour(INFRARED_PULSE if spell.infrared else PULSE_BGR)
            x, y, width, height = cv2.boundingRect((np.abs(layer[..., 1]) > 0.02).view(np.uint8))
            if width:
                area = slice(y, y + height), slice(x, x + width)
                self._layers[name] = area, lit(layer[area])

    def picture(self, amounts: dict[str, float]) -> Pixels:
        picture = self._picture.copy()
        for name, (area, layer) in self._layers.items():
            if amounts[name]:
                cv2.scaleAdd(layer, amounts[name], picture[area], dst=picture[area])
        return picture


class _Cycle:
    """Beats or breaths, each a little unlike the last."""

    def __init__(self, rng: np.random.Generator, spread: float) -> None:
        self._rng, self._spread = rng, spread
        self.phase, self._pace, self.depth = 0.0, 1.0, 1.0

    def advance(self, step_s: float, bpm: float) -> None:
        self.phase += step_s * bpm / 60 * self._pace
        if self.phase >= 1:
            self.phase -= 1
            self._pace, self.depth = np.exp(self._rng.normal(0, (self._spread, 2 * self._spread))).tolist()


def render_bedroom(spells: Iterable[Spell], fps: float = 8, seed: int = 1) -> Iterator[Frame]:
    """The spells' frames, one after the other."""
    rng = np.random.default_rng(seed)
    stage, heart, lungs = _Set(rng), _Cycle(rng, 0.02), _Cycle(rng, 0.08)
    grain = NOISE * rng.standard_normal(6 * _XS.size, np.float32)
    frames, end_s, nod, nodding, last = 0, 0.0, 0.0, 0.0, None
    for spell in spells:
        places, start_s, end_s, shot = _Places.of(spell), end_s, end_s + spell.seconds, None
        while (t_s := frames / fps) < end_s:
            if last and last != places and t_s < start_s + MOVE_S:
                done = math.sin((t_s - start_s) / MOVE_S * math.pi / 2) ** 2
                between = _Places(*(old + done * (new - old) for old, new in zip(last, places, strict=True)))
                now = _Shot(*stage.paint(between), spell)
            else:
                now = shot = shot or _Shot(*stage.paint(places), spell)
            # A breath that has begun is let out, even when it is the last.
            lungs.advance(1 / fps, spell.breathing_bpm or 20 * (lungs.phase > 0.1))
            breath = lungs.depth * 2 * abs(math.sin(math.pi * lungs.phase)) ** 3
            heart.advance(1 / fps, spell.pulse_bpm * (1 + 0.02 * (breath - 1)))
            nodding += (rng.normal(0, 0.25) * fps**0.5 - nodding - 0.25 * nod) / fps
            nod += nodding / fps
            amounts = {
                "blood": 1.3 * math.sin(math.tau * heart.phase) + 0.5 * math.sin(2 * math.tau * heart.phase),
                "breath": BREATH_PX * breath,
                "head": nod,
                "visitor's blood": 1.4 * math.sin(math.tau * t_s * 100 / 60),
                "visitor's breath": 0.7 * math.sin(math.tau * t_s * 20 / 60),
                "curtain": spell.curtain * math.sin(math.tau * t_s * 17 / 60),
                "rocking": spell.rocking_px * math.sin(math.tau * t_s * 23 / 60),
            }
            picture = now.picture(amounts)
            cut = int(rng.integers(len(grain) // 2))
            image = cv2.add(picture, grain[cut : cut + picture.size].reshape(picture.shape), dtype=cv2.CV_8U)
            yield Frame(t_s, "grey" if spell.infrared else "bgr", (image,))
            frames += 1
        last = places
