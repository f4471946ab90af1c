"""What a layout is made of. Widgets never overlap, so one is drawn again only when it differs."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from appliance.events import Outline
from appliance.readings import Box, Waves
from appliance.signage.pictures import PictureName

Rgb: TypeAlias = tuple[int, int, int]
Align: TypeAlias = Literal["left", "centre", "right"]

BLACK: Rgb = (0, 0, 0)
WHITE: Rgb = (255, 255, 255)


@dataclass(frozen=True)
class Text:
    """One line, sized by its box."""

    box: Box
    text: str
    colour: Rgb = WHITE
    align: Align = "left"
    ground: Rgb = BLACK
    bold: bool = False

    @property
    def inset(self) -> int:
        """The ground that is left clear at each end."""
        return 0 if self.ground == BLACK else self.box.height // 4


@dataclass(frozen=True)
class Number:
    """Bold figures, as large as lets `places` of them fit."""

    box: Box
    text: str
    colour: Rgb = WHITE
    align: Align = "right"
    places: int = 3
    ground: Rgb = BLACK


@dataclass(frozen=True)
class Block:
    box: Box
    colour: Rgb = WHITE


@dataclass(frozen=True)
class Heart:
    box: Box
    filled: bool
    colour: Rgb = WHITE


@dataclass(frozen=True)
class Qr:
    """A code whose box holds its white margin too."""

    box: Box
    text: str


@dataclass(frozen=True)
class Trace:
    """A wave swept from left to right, over and over, as on a bedside monitor."""

    box: Box
    waves: Waves
    channel: Literal["ecg", "pulse", "breath"]
    head_s: float
    span_s: float
    colour: Rgb = WHITE


@dataclass(frozen=True)
class Picture:
    box: Box
    name: PictureName
    colour: Rgb = WHITE


@dataclass(frozen=True)
class Guide:
    """A ring that fills as a visit goes on, around the place for the face and the outline that follows it."""

    box: Box
    progress: float
    outline: Outline | None
    colour: Rgb = WHITE
    track: Rgb = WHITE
    target: Rgb = WHITE


Widget: TypeAlias = Text | Number | Block | Heart | Qr | Trace | Picture | Guide

_OPPOSITE: dict[Align, Align] = {"left": "right", "centre": "centre", "right": "left"}


def mirrored(widgets: list[Widget], width: int) -> list[Widget]:
    """For a language that is read from the right. Only places change: time still runs to the right."""
    moved = (replace(w, box=w.box._replace(x=width - w.box.x - w.box.width)) for w in widgets)
    return [replace(w, align=_OPPOSITE[w.align]) if isinstance(w, Text | Number) else w for w in moved]


def indent(room: int, length: int, align: Align) -> int:
    return {"left": 0, "centre": (room - length) // 2, "right": room - length}[align]
