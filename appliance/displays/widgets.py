"""What a layout is made of. Widgets never overlap, so one is drawn again only when it differs."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from appliance.readings import Box, Waves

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


@dataclass(frozen=True)
class Number:
    """Bold figures, as large as lets `places` of them fit."""

    box: Box
    text: str
    colour: Rgb = WHITE
    align: Align = "right"
    places: int = 3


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


Widget: TypeAlias = Text | Number | Block | Heart | Qr | Trace


def progress_bar(box: Box, progress: float, done: Rgb, to_do: Rgb) -> list[Widget]:
    """A thick bar that grows along a thin one."""
    width = round(box.width * min(max(progress, 0), 1))
    third = box.height // 3
    rest = Box(box.x + width, box.y + third, box.width - width, box.height - 2 * third)
    return [bar for bar in (Block(box._replace(width=width), done), Block(rest, to_do)) if bar.box.width]


def indent(room: int, length: int, align: Align) -> int:
    return {"left": 0, "centre": (room - length) // 2, "right": room - length}[align]
