"""The bedside on a colour screen, in the manner of a patient monitor."""

from appliance.displays.layouts.grid import (
    ALARM_COLOURS,
    AMBER,
    CYAN,
    GREEN,
    GREY,
    LILAC,
    MARGIN,
    ROWS,
    WIDE,
    Grid,
    chip,
    ecg,
    span_s,
)
from appliance.displays.screen import Screen
from appliance.displays.widgets import WHITE, Align, Heart, Number, Rgb, Text, Trace, Widget
from appliance.readings import Box
from appliance.vital_signs import BREATHING, IRREGULAR, PRESENCE, PULSE, UNKNOWN, Vital

TALL = 20  # rows from which three traces fit below the numbers
BREATH_SPAN_S = 11.0  # all that a snapshot holds behind the sweep


def body(screen: Screen, grid: Grid) -> list[Widget]:
    return _compact(screen, grid) if grid.plain or grid.columns < WIDE else _wide(screen, grid)


def _wide(screen: Screen, grid: Grid) -> list[Widget]:
    side = -grid.columns * 0.38  # where the numbers begin
    end = side - 0.8
    widgets: list[Widget] = [
        *_pulse(screen, grid, side, -MARGIN),
        *_rhythm(screen, grid.box(side, 8.5, -MARGIN, 9.6)),
        Text(grid.box(side, 10, -MARGIN, 11), screen.say("Breaths/min"), LILAC),
        _breathing(screen, grid.box(-4.6, 11.1, -MARGIN, 13.4)),
        _presence(screen, grid.box(side, 12.3, -4.8, 13.4), "left"),
    ]
    if not screen.has_ecg:
        widgets += [
            Text(grid.box(MARGIN, 4.1, end, 6.5), screen.words, AMBER, "centre"),
            Text(grid.box(MARGIN, 6.5, end, 8.3), screen.detail, WHITE, "centre"),
        ]
    return [
        *widgets,
        *ecg(screen, grid, MARGIN, 2.6, end, 6.8),
        *_measured_waves(screen, grid, end, 7.0, 13.4),
    ]


def _compact(screen: Screen, grid: Grid) -> list[Widget]:
    side = -8.1 if grid.columns > ROWS + 3 else -5.6
    widgets: list[Widget] = [
        *_pulse(screen, grid, MARGIN, side - 0.3),
        Text(grid.box(side, 2.6, -MARGIN, 3.6), screen.say("Breaths/min"), LILAC, "right"),
        _breathing(screen, grid.box(side, 3.9, -MARGIN, 6.0)),
        _presence(screen, grid.box(side, 6.2, -MARGIN, 7.2), "right"),
        *_rhythm(screen, grid.box(side, 7.3, -MARGIN, 8.3)),
    ]
    if not screen.has_ecg:
        widgets += [
            Text(grid.row(9.2, 11.3), screen.words, AMBER, "centre"),
            Text(grid.row(11.3, 12.9), screen.detail, WHITE, "centre"),
        ]
    if grid.rows >= TALL:
        widgets += _measured_waves(screen, grid, -MARGIN, 13.7, grid.rows - 1.6)
    return [*widgets, *ecg(screen, grid, MARGIN, 8.6, -MARGIN, 13.4)]


def _pulse(screen: Screen, grid: Grid, left: float, right: float) -> list[Widget]:
    colour = _colour(screen, PULSE, GREY if screen.unverified or screen.pulse == UNKNOWN else GREEN)
    widgets: list[Widget] = [
        Number(grid.box(left, 3.9, right, 8.3), screen.pulse, colour),
        Text(grid.box(left, 2.6, right - 1.5, 3.6), screen.say("Pulse, bpm"), GREEN),
    ]
    if screen.has_ecg:
        widgets.append(Heart(grid.square(right - 1.4, 2.5, 1.1), screen.beat, GREEN))
    return widgets


def _breathing(screen: Screen, box: Box) -> Number:
    colour = _colour(screen, BREATHING, GREY if screen.breathing == UNKNOWN else LILAC)
    return Number(box, screen.breathing, colour, places=2)


def _presence(screen: Screen, box: Box, align: Align) -> Text:
    return Text(box, screen.presence, _colour(screen, PRESENCE, WHITE), align)


def _rhythm(screen: Screen, box: Box) -> list[Widget]:
    if screen.unverified:
        return [chip(box, screen.say("unverified"), AMBER)]
    if screen.irregular:
        return [chip(box, screen.irregular, *ALARM_COLOURS[screen.priority_of(IRREGULAR)])]
    return [Text(box, screen.variability, GREY, "right")] if screen.variability else []


def _measured_waves(screen: Screen, grid: Grid, right: float, top: float, bottom: float) -> list[Widget]:
    middle = (top + bottom) / 2
    widgets: list[Widget] = []
    if screen.has_ecg:
        box = grid.box(MARGIN, top + 0.9, right, middle - 0.2)
        widgets += [
            Text(grid.box(MARGIN, top, right, top + 0.85), screen.say("Pulse wave"), CYAN),
            Trace(box, screen.waves, "pulse", screen.head_s, span_s(grid), CYAN),
        ]
    if screen.breathing != UNKNOWN:
        box = grid.box(MARGIN, middle + 0.9, right, bottom)
        widgets += [
            Text(grid.box(MARGIN, middle, right, middle + 0.85), screen.say("Breathing wave"), LILAC),
            Trace(box, screen.waves, "breath", screen.head_s, BREATH_SPAN_S, LILAC),
        ]
    return widgets


def _colour(screen: Screen, vital: Vital, usual: Rgb) -> Rgb:
    priority = screen.priority_of(vital)
    return ALARM_COLOURS[priority][0] if priority else usual
