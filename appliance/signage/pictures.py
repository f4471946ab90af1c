"""A picture for each instruction, as lines on a square of `SIDE`, which the page and the panels both draw."""

import math
from typing import Literal, TypeAlias

Point: TypeAlias = tuple[float, float]
Line: TypeAlias = tuple[Point, ...]
PictureName: TypeAlias = Literal[
    "face",
    "closer",
    "still",
    "more_light",
    "less_light",
    "even_light",
    "camera",
    "again",
    "tick",
    "attention",
]

SIDE = 24


def arc(centre: Point, across: float, down: float, start_deg: float = 0, end_deg: float = 360) -> Line:
    """Part of an ellipse, clockwise from its top."""
    steps = max(math.ceil((end_deg - start_deg) / 5), 1)
    angles = (math.radians(start_deg + (end_deg - start_deg) * step / steps) for step in range(steps + 1))
    return tuple(
        (centre[0] + across * math.sin(angle), centre[1] - down * math.cos(angle)) for angle in angles
    )


def _line(*numbers: float) -> Line:
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def _person(x: float, head: float = 3.5) -> tuple[Line, ...]:
    return arc((x, 8.5), head, head), arc((x, 20), 1.6 * head, 5.5, -90, 90)


def _sun(centre: Point, disc: float, reach: float) -> tuple[Line, ...]:
    inner, outer = (arc(centre, radius, radius)[:-1:9] for radius in ((disc + reach) / 2 + 0.3, reach))
    return arc(centre, disc, disc), *zip(inner, outer, strict=True)


PICTURES: dict[PictureName, tuple[Line, ...]] = {
    "face": (
        *(
            _line(x, y + 5 * dy, x, y, x + 5 * dx, y)
            for x, dx in ((2, 1), (22, -1))
            for y, dy in ((2, 1), (22, -1))
        ),
        _line(9, 9, 9, 10.5),
        _line(15, 9, 15, 10.5),
        arc((12, 12), 4.6, 4.6, 125, 235),
    ),
    "closer": (
        *_person(5.5, 2.8),
        _line(11, 12, 17, 12),
        _line(14.5, 9.5, 17, 12, 14.5, 14.5),
        _line(20, 4, 23, 4, 23, 20, 20, 20, 20, 4),
    ),
    "still": (*_person(7), _line(17.5, 7, 17.5, 17), _line(22, 7, 22, 17)),
    "more_light": (*_sun((12, 12), 5.5, 11), _line(9.5, 12, 14.5, 12), _line(12, 9.5, 12, 14.5)),
    "less_light": (*_sun((12, 12), 5.5, 11), _line(9.5, 12, 14.5, 12)),
    "even_light": (
        *_person(12),
        *(
            _line(12 + side * 11, 8.5 + rise * 4.5, 12 + side * 7, 8.5 + rise * 3)
            for side in (-1, 1)
            for rise in (-1, 0, 1)
        ),
    ),
    "camera": (_line(2, 7, 7, 7, 9, 4, 15, 4, 17, 7, 22, 7, 22, 20, 2, 20, 2, 7), arc((12, 13), 3.7, 3.7)),
    "again": (arc((12, 12.5), 8.5, 8.5, 100, 420), _line(19.8, 3, 19.6, 8.5, 14.2, 8.3)),
    "tick": (arc((12, 12), 10, 10), _line(7.5, 12.3, 10.7, 15.5, 16.5, 9)),
    "attention": (arc((12, 12), 10, 10), _line(12, 6.8, 12, 13), _line(12, 16.9, 12, 17.1)),
}
