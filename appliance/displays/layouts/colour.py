"""Colour screens of any size, from 240 pixels square to a television."""

from appliance.displays.layouts import kiosk, monitor
from appliance.displays.layouts.grid import Grid, footer, header
from appliance.displays.screen import Screen
from appliance.displays.widgets import Widget, mirrored


def layout(screen: Screen, width: int, height: int, *, plain: bool = False) -> list[Widget]:
    grid = Grid(width, height, plain)
    if screen.prompt:
        body, standing = kiosk.body(screen, screen.prompt, grid), kiosk.small_print(screen, grid)
    else:
        body, standing = monitor.body(screen, grid), ""
    widgets = [*body, *header(screen, grid), *footer(screen, grid, standing)]
    return mirrored(widgets, width) if screen.language.right_to_left else widgets
