"""The kiosk on a colour screen, laid out like its page."""

from dataclasses import replace

from appliance.displays.layouts.grid import AMBER, GREEN, GREY, LILAC, MARGIN, SLATE, WIDE, Grid, ecg, joined
from appliance.displays.screen import Screen
from appliance.displays.shapes import legible_qr
from appliance.displays.widgets import WHITE, Guide, Number, Picture, Qr, Text, Widget
from appliance.readings import Box
from appliance.signage.prompt import Prompt

HEADLINES = {"plain": WHITE, "ok": GREEN, "warning": AMBER}
DRAWINGS = HEADLINES | {"plain": GREEN}
WIDEST = 26  # columns that are used, in the middle of a screen that has more
UNIT = 4.6  # columns beside the result's figures
PROGRESS_STEPS = 360
STEP_ROWS = 1.75


def body(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    wide = grid.columns >= WIDE
    if prompt.pulse:
        widgets = (_wide_result if wide else _compact_result)(screen, prompt, grid)
    elif prompt.stage == "result":
        widgets = _no_result(screen, prompt, grid)
    else:
        widgets = (_wide_visit if wide else _compact_visit)(screen, prompt, grid)
    if prompt.steps:
        widgets.append(_step(screen, grid, grid.row(11.8, 13.4), prompt.steps[-1]))
    drop = max(grid.height - grid.width, 0) // 2  # to the middle of an upright screen
    return [replace(widget, box=widget.box._replace(y=widget.box.y + drop)) for widget in widgets]


def small_print(screen: Screen, grid: Grid) -> str:
    caution = screen.say("This is not a diagnosis")
    both = f"{screen.say('No image is stored')} - {caution}"
    return both if grid.room(grid.box(MARGIN, 0, -6, 1.2))(both) else caution


def _wide_visit(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    margin = _margin(grid)
    left = margin + 10.6
    middle = (left + grid.columns - margin) / 2
    return [
        _guide(screen, prompt, grid.square(margin, 2.9, 10)),
        Picture(grid.square(middle - 1.7, 3.2, 3.4), prompt.picture, DRAWINGS[prompt.tone]),
        *_headline(prompt, grid, left, 6.9, -margin),
        *(ecg(screen, grid, left, 10.7, -margin, 13.4) if prompt.stage == "measuring" else []),
    ]


def _compact_visit(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    middle = grid.columns / 2
    trace = ecg(screen, grid, middle + 0.2, 4, -MARGIN, 8.6) if prompt.stage == "measuring" else []
    return [
        _guide(screen, prompt, grid.square(middle - 7, 2.7, 6.9)),
        *(trace or [Picture(grid.square(middle + 1.4, 3.9, 4.5), prompt.picture, DRAWINGS[prompt.tone])]),
        *_headline(prompt, grid, MARGIN, 9.8, -MARGIN),
    ]


def _no_result(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    """Each step but the last takes a row from the picture."""
    earlier = prompt.steps[:-1]
    top = 11.8 - STEP_ROWS * len(earlier)
    side = min(top - 6.2, 4.4)
    rows = (grid.row(top + n * STEP_ROWS, top + n * STEP_ROWS + 1.6) for n in range(len(earlier)))
    return [
        Picture(grid.square((grid.columns - side) / 2, 2.6, side), prompt.picture, DRAWINGS[prompt.tone]),
        *_headline(prompt, grid, MARGIN, 2.6 + side, -MARGIN, detail_rows=1.3),
        *(_step(screen, grid, box, step) for box, step in zip(rows, earlier, strict=True)),
    ]


def _step(screen: Screen, grid: Grid, box: Box, step: str) -> Text:
    return Text(box, screen.page([step], grid.room(box)), WHITE, "centre", SLATE)


def _wide_result(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    left = _margin(grid)
    right = grid.columns - left
    widgets: list[Widget] = []
    code = grid.square(right - 7.6, 2.8, 7.6)
    if text := legible_qr(screen.qr_texts, code.width):
        caption = grid.box(right - 7.6, 10.5, right, 11.5)
        widgets += [Qr(code, text), Text(caption, screen.say("Scan to keep it"), GREY, "centre")]
        right -= 8.1
    figures = min(3.45, (right - left - UNIT) / 3) * len(prompt.pulse)
    start = (left + right - figures - UNIT) / 2
    findings = grid.box(left, 10.4, right, 11.6)
    return [
        *widgets,
        Number(grid.box(start, 2.9, start + figures, 6.8), prompt.pulse, places=len(prompt.pulse)),
        Text(
            grid.box(start + figures + 0.1, 5.5, start + figures + UNIT, 6.7), screen.say("beats/min"), GREY
        ),
        Picture(grid.square(start + figures + 0.2, 3, 2), prompt.picture, DRAWINGS[prompt.tone]),
        *_headline(prompt, grid, left, 7, right, detail_rows=1.2),
        Text(findings, joined(screen, grid, findings, prompt.findings), LILAC, "centre"),
    ]


def _compact_result(screen: Screen, prompt: Prompt, grid: Grid) -> list[Widget]:
    widgets = _headline(prompt, grid, MARGIN, 2.3, -MARGIN, rows=1.9, detail_rows=1.1)
    half = min(grid.columns / 2 - MARGIN, 9)
    left, right = grid.columns / 2 - half, grid.columns / 2 + half
    code = grid.square(right - 6.2, 5.45, 6.2)
    if text := legible_qr(screen.qr_texts, code.width):
        widgets.append(Qr(code, text))
        right -= 6.5
    findings = grid.box(left, 10.4, right, 11.5)
    return [
        *widgets,
        Number(grid.box(left, 5.8, right, 9), prompt.pulse, align="centre"),
        Text(grid.box(left, 9.1, right, 10.3), screen.say("beats/min"), GREY, "centre"),
        Text(findings, joined(screen, grid, findings, prompt.findings), LILAC, "centre"),
    ]


def _guide(screen: Screen, prompt: Prompt, box: Box) -> Guide:
    progress = round(screen.progress * PROGRESS_STEPS) / PROGRESS_STEPS
    return Guide(box, progress, screen.outline, DRAWINGS[prompt.tone], SLATE, GREY)


def _headline(
    prompt: Prompt,
    grid: Grid,
    left: float,
    top: float,
    right: float,
    rows: float = 2.1,
    detail_rows: float = 1.5,
) -> list[Widget]:
    return [
        Text(
            grid.box(left, top, right, top + rows), prompt.words, HEADLINES[prompt.tone], "centre", bold=True
        ),
        Text(grid.box(left, top + rows, right, top + rows + detail_rows), prompt.detail, WHITE, "centre"),
    ]


def _margin(grid: Grid) -> float:
    return max((grid.columns - WIDEST) / 2, 2 * MARGIN)
