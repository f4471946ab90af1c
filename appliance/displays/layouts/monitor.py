"""Colour screens of any size, from 240 pixels square to a television, in the manner of a bedside monitor."""

from dataclasses import dataclass, replace

from appliance.displays.screen import DASHES, ECG_LABEL, Banner, Screen
from appliance.displays.shapes import qr_scale
from appliance.displays.widgets import (
    BLACK,
    WHITE,
    Block,
    Heart,
    Number,
    Qr,
    Rgb,
    Text,
    Trace,
    Widget,
    progress_bar,
)
from appliance.events import KioskResult, KioskView
from appliance.readings import Box

GREEN: Rgb = (61, 235, 125)
CYAN: Rgb = (70, 205, 255)
LILAC: Rgb = (200, 185, 255)
AMBER: Rgb = (255, 200, 40)
RED: Rgb = (230, 25, 35)
GREY: Rgb = (155, 165, 175)
SLATE: Rgb = (42, 48, 56)
# The banner's colour and its lettering's, by priority.
ALARM_COLOURS = {"high": (RED, WHITE), "medium": (AMBER, BLACK), "low": (CYAN, BLACK), None: (SLATE, WHITE)}
OUTCOME_COLOURS = {"within_range": GREEN, "outside_range": AMBER, "not_measured": WHITE}

ROWS = 15  # lines of 16 pixels on the smallest panel
WIDE = 22  # columns from which three traces fit beside the numbers
TALL = 20  # rows from which they fit below them
MARGIN = 0.5
BREATH_SPAN_S = 11.0  # all that a snapshot holds behind the sweep


@dataclass(frozen=True)
class Grid:
    """Square cells, `ROWS` of them across the shorter side."""

    width: int
    height: int

    @property
    def cell(self) -> float:
        return min(self.width, self.height) / ROWS

    @property
    def columns(self) -> float:
        return self.width / self.cell

    @property
    def rows(self) -> float:
        return self.height / self.cell

    def box(self, left: float, top: float, right: float, bottom: float) -> Box:
        """Edges in cells. A negative one counts from the far side."""
        x, x_end = (round(edge * self.cell + (self.width if edge < 0 else 0)) for edge in (left, right))
        y, y_end = (round(edge * self.cell + (self.height if edge < 0 else 0)) for edge in (top, bottom))
        return Box(x, y, x_end - x, y_end - y)

    def row(self, top: float, bottom: float) -> Box:
        return self.box(MARGIN, top, -MARGIN, bottom)

    def square(self, left: float, top: float, side: float) -> Box:
        return self.box(left, top, left, top)._replace(
            width=int(side * self.cell), height=int(side * self.cell)
        )


def layout(screen: Screen, width: int, height: int, *, one_trace: bool = False) -> list[Widget]:
    grid = Grid(width, height)
    if screen.kiosk:
        body = _kiosk(screen, screen.kiosk, grid)
    elif one_trace or grid.columns < WIDE:
        body = _compact(screen, grid)
    else:
        body = _wide(screen, grid)
    header = _banner(screen.banner, grid) if screen.banner else _header(screen, grid)
    return [*body, *header, *_footer(screen, grid)]


def _header(screen: Screen, grid: Grid) -> list[Widget]:
    return [
        Text(grid.box(MARGIN, 0.3, -4.5, 1.8), screen.bed, bold=True),
        Text(grid.box(-4.3, 0.3, -MARGIN, 1.8), screen.clock, GREY, "right"),
        Block(grid.row(2.1, 2.2)._replace(height=max(round(grid.cell / 24), 1)), SLATE),
    ]


def _banner(banner: Banner, grid: Grid) -> list[Widget]:
    colour, ink = ALARM_COLOURS[banner.priority]
    ground, ink = (SLATE, WHITE) if banner.silenced else (colour, ink)
    words = f"{banner.marks} {banner.words}".strip() + (": silenced" if banner.silenced else "")
    # The two lamps flash in turn. A screen that flashed as a whole would light the patient's face at 120 a
    # minute, and the camera could take that for a pulse.
    left_lit, right_lit = banner.lit, not (banner.flashing and banner.lit)
    return [
        Text(grid.box(1.7, 0, -1.7, 1.3), words, ink, "centre", ground, bold=True),
        Text(grid.box(1.7, 1.3, -1.7, 2.3), banner.detail, ink, "centre", ground),
        Block(grid.box(0, 0, 1.6, 2.3), colour if left_lit else BLACK),
        Block(grid.box(-1.6, 0, grid.columns, 2.3), colour if right_lit else BLACK),
    ]


def _footer(screen: Screen, grid: Grid) -> list[Widget]:
    right = -5.4 if screen.simulated else -MARGIN
    columns = max(int((grid.columns + right - MARGIN) * 2), 26)
    together = "   ".join(screen.notes)
    notes = [together] if len(together) <= columns else screen.notes
    line = screen.page([*notes, *(() if screen.kiosk else screen.notices)], columns)
    widgets: list[Widget] = [Text(grid.box(MARGIN, -1.25, right, -0.25), line)]
    if screen.simulated:
        widgets.append(_chip(grid.box(-5.2, -1.25, -MARGIN, -0.25), "SIMULATED", WHITE))
    return widgets


def _wide(screen: Screen, grid: Grid) -> list[Widget]:
    side = -grid.columns * 0.38  # where the numbers begin
    end = side - 0.8
    widgets: list[Widget] = [
        *_pulse(screen, grid, side, -MARGIN, bottom=8.3),
        Text(grid.box(side, 10.1, -MARGIN, 11.1), "Breaths/min", LILAC),
        Number(grid.box(side, 11.1, -MARGIN, 13.4), screen.breathing, _live(screen.breathing, LILAC)),
    ]
    if screen.unverified:
        widgets.append(_chip(grid.box(-5.7, 8.5, -MARGIN, 9.5), "unverified", AMBER))
    if not screen.has_ecg:
        widgets += [
            Text(grid.box(MARGIN, 3.9, end, 6.5), screen.words, AMBER, "centre", bold=True),
            Text(grid.box(MARGIN, 6.5, end, 8.3), screen.detail, WHITE, "centre"),
        ]
    return [*widgets, *_ecg(screen, grid, end, 2.6, 6.8), *_measured_waves(screen, grid, end, 7.0, 13.4)]


def _compact(screen: Screen, grid: Grid) -> list[Widget]:
    side = -min(grid.columns * 0.32, 6.2)
    widgets: list[Widget] = [
        *_pulse(screen, grid, MARGIN, side - 0.5, bottom=8.3),
        Text(grid.box(side, 2.6, -MARGIN, 3.6), "Breaths/min", LILAC, "right"),
        Number(grid.box(side, 4.1, -MARGIN, 6.2), screen.breathing, _live(screen.breathing, LILAC), places=2),
    ]
    if screen.unverified:
        widgets.append(_chip(grid.box(side, 7.1, -MARGIN, 8.1), "unverified", AMBER))
    if not screen.has_ecg:
        widgets += [
            Text(grid.row(9.2, 11.3), screen.words, AMBER, "centre", bold=True),
            Text(grid.row(11.3, 12.9), screen.detail, WHITE, "centre"),
        ]
    if grid.rows >= TALL:
        widgets += _measured_waves(screen, grid, -MARGIN, 13.7, grid.rows - 1.6)
    return [*widgets, *_ecg(screen, grid, -MARGIN, 8.6, 13.4)]


def _kiosk(screen: Screen, kiosk: KioskView, grid: Grid) -> list[Widget]:
    widgets = (
        _result(screen, kiosk.result, kiosk.qr_text, grid) if kiosk.result else _visit(screen, kiosk, grid)
    )
    drop = max(grid.height - grid.width, 0) // 2  # to the middle of an upright screen
    return [replace(widget, box=widget.box._replace(y=widget.box.y + drop)) for widget in widgets]


def _visit(screen: Screen, kiosk: KioskView, grid: Grid) -> list[Widget]:
    middle = grid.columns / 2
    if kiosk.stage == "inviting":
        return [Heart(grid.square(middle - 1.9, 3.4, 3.8), True, GREEN), *_headline(screen, grid, 7.8, WHITE)]
    colour = GREEN if kiosk.stage == "measuring" else AMBER
    widgets = [
        *_headline(screen, grid, 2.7, colour),
        *progress_bar(grid.box(1.5, 7.3, -1.5, 8), kiosk.progress, colour, SLATE),
    ]
    if screen.has_ecg:
        widgets += [
            *_ecg(screen, grid, -2.4, 8.8, 13.4),
            Heart(grid.square(-2, 10.9, 1.4), screen.beat, GREEN),
        ]
    return widgets


def _result(screen: Screen, result: KioskResult, qr_text: str, grid: Grid) -> list[Widget]:
    colour = OUTCOME_COLOURS[result.outcome]
    widgets = _headline(screen, grid, 2.4, colour)
    side, half = 6.8, min(grid.columns / 2 - MARGIN, 9)
    left, right = grid.columns / 2 - half, grid.columns / 2 + half
    code = grid.square(right - side, 6.7, side)
    if qr_scale(qr_text, code.width):
        widgets.append(Qr(code, qr_text))
        right -= side + 0.4
    widgets += [
        Number(grid.box(left, 7.1, right, 10.7), screen.pulse, _live(screen.pulse, colour), "centre"),
        Text(grid.box(left, 10.9, right, 12.1), "beats/min", GREY, "centre"),
    ]
    if screen.breathing != DASHES:
        widgets.append(
            Text(grid.box(left, 12.2, right, 13.4), f"{screen.breathing} breaths/min", LILAC, "centre")
        )
    return widgets


def _headline(screen: Screen, grid: Grid, top: float, colour: Rgb) -> list[Widget]:
    return [
        Text(grid.row(top, top + 2.5), screen.words, colour, "centre", bold=True),
        Text(grid.row(top + 2.5, top + 4), screen.detail, WHITE, "centre"),
    ]


def _pulse(screen: Screen, grid: Grid, left: float, right: float, bottom: float) -> list[Widget]:
    colour = GREY if screen.unverified else _live(screen.pulse, GREEN)
    widgets: list[Widget] = [
        Number(grid.box(left, 3.9, right, bottom), screen.pulse, colour),
        Text(grid.box(left, 2.6, right - 1.5, 3.6), "Pulse, bpm", GREEN),
    ]
    if screen.has_ecg:
        widgets.append(Heart(grid.square(right - 1.4, 2.5, 1.1), screen.beat, GREEN))
    return widgets


def _ecg(screen: Screen, grid: Grid, right: float, top: float, bottom: float) -> list[Widget]:
    if not screen.has_ecg:
        return []
    box = grid.box(MARGIN, top + 1.1, right, bottom)
    return [
        Text(grid.box(MARGIN, top, right, top + 1), ECG_LABEL, GREEN),
        Trace(box, screen.waves, "ecg", screen.head_s, _span_s(grid), GREEN),
    ]


def _measured_waves(screen: Screen, grid: Grid, right: float, top: float, bottom: float) -> list[Widget]:
    middle = (top + bottom) / 2
    widgets: list[Widget] = []
    if screen.has_ecg:
        box = grid.box(MARGIN, top + 0.9, right, middle - 0.2)
        widgets += [
            Text(grid.box(MARGIN, top, right, top + 0.8), "Pulse wave", CYAN),
            Trace(box, screen.waves, "pulse", screen.head_s, _span_s(grid), CYAN),
        ]
    if screen.breathing != DASHES:
        box = grid.box(MARGIN, middle + 0.9, right, bottom)
        widgets += [
            Text(grid.box(MARGIN, middle, right, middle + 0.8), "Breathing wave", LILAC),
            Trace(box, screen.waves, "breath", screen.head_s, BREATH_SPAN_S, LILAC),
        ]
    return widgets


def _span_s(grid: Grid) -> float:
    return 6.0 if grid.columns >= WIDE else 4.0


def _live(number: str, colour: Rgb) -> Rgb:
    return GREY if number == DASHES else colour


def _chip(box: Box, text: str, colour: Rgb) -> Text:
    return Text(box, text, BLACK, "centre", colour, bold=True)
