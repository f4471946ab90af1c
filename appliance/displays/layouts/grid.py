"""What the colour layouts share: their colours, their grid, and the top and bottom of the screen."""

from collections.abc import Sequence
from dataclasses import dataclass

from appliance.displays.lettering import SMALLEST_SIZE, SmoothRoom
from appliance.displays.paging import Columns, Fits, paginate, turn
from appliance.displays.screen import Banner, Screen
from appliance.displays.widgets import BLACK, WHITE, Align, Block, Rgb, Text, Trace, Widget
from appliance.readings import Box

GREEN: Rgb = (61, 235, 125)
CYAN: Rgb = (70, 205, 255)
LILAC: Rgb = (200, 185, 255)
AMBER: Rgb = (255, 200, 40)
RED: Rgb = (235, 30, 40)
GREY: Rgb = (155, 165, 175)
SLATE: Rgb = (42, 48, 56)
# The banner's colour and its lettering's, by priority.
ALARM_COLOURS = {"high": (RED, WHITE), "medium": (AMBER, BLACK), "low": (CYAN, BLACK), None: (SLATE, WHITE)}

ROWS = 15  # lines of 16 pixels on the smallest panel
WIDE = 22  # columns from which three traces fit beside the numbers
MARGIN = 0.5


@dataclass(frozen=True)
class Grid:
    """Square cells, `ROWS` of them across the shorter side."""

    width: int
    height: int
    plain: bool = False  # a Nextion: one trace, and one font whose letters are half a cell wide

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
        cell = self.cell
        x, x_end = (round(edge * cell + (self.width if edge < 0 else 0)) for edge in (left, right))
        y, y_end = (round(edge * cell + (self.height if edge < 0 else 0)) for edge in (top, bottom))
        return Box(x, y, x_end - x, y_end - y)

    def row(self, top: float, bottom: float) -> Box:
        return self.box(MARGIN, top, -MARGIN, bottom)

    def square(self, left: float, top: float, side: float) -> Box:
        return self.box(left, top, left, top)._replace(
            width=int(side * self.cell), height=int(side * self.cell)
        )

    def room(self, box: Box) -> Fits:
        """Whether words fit a line and stay easy to read."""
        if self.plain:
            return Columns(int(2 * box.width / self.cell))
        return SmoothRoom(box.width - box.height // 2, max(0.6 * box.height, 0.7 * self.cell, SMALLEST_SIZE))


def header(screen: Screen, grid: Grid) -> list[Widget]:
    if screen.banner:
        return _banner(screen, screen.banner, grid)
    return [
        Text(grid.box(MARGIN, 0.3, -4.5, 1.8), screen.bed),
        Text(grid.box(-4.3, 0.3, -MARGIN, 1.8), screen.clock, GREY, "right"),
        Block(grid.row(2.1, 2.2)._replace(height=max(round(grid.cell / 24), 1)), SLATE),
    ]


def footer(screen: Screen, grid: Grid, standing: str = "") -> list[Widget]:
    """The other alarms, the address and the faults. `standing` takes turns with them."""
    mark = "SIMULATED" if grid.columns >= WIDE else "SIM"
    edge = -5.2 if grid.columns >= WIDE else -2.7
    box = grid.box(MARGIN, -1.35, edge - 0.2 if screen.simulated else -MARGIN, -0.2)
    together = "   ".join(screen.notes)
    notes = [together] if grid.room(box)(together) else screen.notes
    news = [page for line in (*notes, *screen.notices) for page in paginate(line, grid.room(box))]
    align: Align = "centre" if screen.prompt else "left"
    lines = [Text(box, page, WHITE, align) for page in news] + [Text(box, standing, GREY, align)] * bool(
        standing
    )
    if others := [_other(screen, banner, box) for banner in screen.banners[1:]]:
        # However long the news is, every other page is an alarm.
        lines = [turn(group, screen.now_s / 2) for group in (others, lines)] if lines else others
    widgets: list[Widget] = [turn(lines, screen.now_s)] if lines else []
    if screen.simulated:
        widgets.append(chip(grid.box(edge, -1.35, -MARGIN, -0.2), screen.say(mark), WHITE))
    return widgets


def ecg(screen: Screen, grid: Grid, left: float, top: float, right: float, bottom: float) -> list[Widget]:
    if not screen.has_ecg:
        return []
    return [
        Text(grid.box(left, top, right, top + 1), screen.ecg_label, GREEN),
        Trace(
            grid.box(left, top + 1.1, right, bottom), screen.waves, "ecg", screen.head_s, span_s(grid), GREEN
        ),
    ]


def span_s(grid: Grid) -> float:
    return 6.0 if grid.columns >= WIDE else 4.0


def joined(screen: Screen, grid: Grid, box: Box, lines: Sequence[str]) -> str:
    """All of them where they fit, and else in turn."""
    together = " - ".join(lines)
    return together if grid.room(box)(together) else screen.page(lines, grid.room(box))


def chip(box: Box, text: str, colour: Rgb, ink: Rgb = BLACK) -> Text:
    return Text(box, text, ink, "centre", colour, bold=True)


def _banner(screen: Screen, banner: Banner, grid: Grid) -> list[Widget]:
    colour = ALARM_COLOURS[banner.priority][0]
    ground, ink = ALARM_COLOURS[None if banner.silenced else banner.priority]
    details = [screen.say("Silenced")] * banner.silenced + [banner.detail] * bool(banner.detail)
    words = [chip(grid.box(1.7, 0, -1.7, 1.3 if details else 2.3), banner.title, ground, ink)]
    if details:
        below = grid.box(1.7, 1.3, -1.7, 2.3)
        words.append(Text(below, joined(screen, grid, below, details), ink, "centre", ground))
    # The two lamps flash in turn. A screen that flashed as a whole would light the patient's face at 120 a
    # minute, and the camera could take that for a pulse.
    left_lit, right_lit = screen.lit, not (banner.flashing and screen.lit)
    return [
        *words,
        Block(grid.box(0, 0, 1.6, 2.3), colour if left_lit else BLACK),
        Block(grid.box(-1.6, 0, grid.columns, 2.3), colour if right_lit else BLACK),
    ]


def _other(screen: Screen, banner: Banner, box: Box) -> Text:
    colour, ink = ALARM_COLOURS[banner.priority]
    if banner.silenced:
        return chip(box, f"{banner.title} - {screen.say('Silenced')}", SLATE, colour)
    return chip(box, banner.title, colour, ink)
