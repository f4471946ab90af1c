"""Character LCDs, 16x2 and 20x4. The custom characters never change, since some keep them in EEPROM."""

import math

import numpy as np

from appliance.displays.paging import Columns, paginate, turn
from appliance.displays.screen import Banner, Screen
from appliance.readings import WAVE_HZ
from appliance.signage.prompt import Prompt
from appliance.vital_signs import UNKNOWN

# Eight rows of five dots each. In a row of text, the code of a custom character is its place here.
GLYPHS = (
    (0b00000, 0b01010, 0b11111, 0b11111, 0b11111, 0b01110, 0b00100, 0b00000),
    (0b00000, 0b00000, 0b01010, 0b01110, 0b00100, 0b00000, 0b00000, 0b00000),
    (0b00000, 0b00000, 0b00000, 0b00000, 0b00000, 0b11111, 0b00000, 0b00000),
    (0b00000, 0b00000, 0b00000, 0b00000, 0b00100, 0b11011, 0b00000, 0b00000),
    (0b00100, 0b00100, 0b00100, 0b01100, 0b01010, 0b11011, 0b00010, 0b00010),
    (0b00000, 0b00000, 0b00000, 0b00100, 0b01010, 0b10001, 0b00000, 0b00000),
    (0b00000, 0b11111, 0b11111, 0b11111, 0b11111, 0b11111, 0b11111, 0b00000),
    (0b00000, 0b11111, 0b00000, 0b00000, 0b00000, 0b00000, 0b11111, 0b00000),
)
BIG_HEART, SMALL_HEART, BASELINE, P_WAVE, QRS, T_WAVE, DONE, TO_DO = map(chr, range(len(GLYPHS)))
WAVE_OF_PEAK = ((0.6, QRS), (0.2, T_WAVE), (0.08, P_WAVE))
CELL_SAMPLES = WAVE_HZ // 5  # at rest this gives P, QRS and T a cell each
TRACE = "(trace)"  # stands for the trace among the lines that take turns
# The usual character ROM has a yen sign and an arrow for two of these, and a SerLCD takes | as a command.
_SAFE = str.maketrans("\\~|", "/-/")


def layout(screen: Screen, columns: int, rows: int) -> list[str]:
    if screen.prompt:
        lines = _kiosk(screen, screen.prompt, columns, rows)
    else:
        lines = _two_rows(screen, columns) if rows == 2 else _four_rows(screen, columns)
    return [line.translate(_SAFE)[:columns].ljust(columns) for line in lines]


def _two_rows(screen: Screen, columns: int) -> list[str]:
    rates, banner, room = _rates(screen, columns), screen.banner, Columns(columns)
    if banner is None:
        usual = [TRACE] * 3 if screen.has_ecg else [screen.words, screen.detail]
        line = screen.page([*usual, screen.presence, *_news(screen)], room)
        if line == TRACE:
            label = screen.page(screen.say("drawn from pulse").split(), Columns(6))
            line = _trace(screen, columns - 7) + label.rjust(7)
        return [rates, line]
    # The banner keeps the lower row. All else takes turns with the rates, and the other alarms come first.
    others = [_title(other, columns) for other in screen.banners[1:]]
    lines = [screen.say("Silenced") * banner.silenced, *_reasons(screen, banner), *_news(screen)]
    pages = [page for line in lines for page in paginate(line, room)]
    turns = [rates]
    if others:
        turns += [turn(others, screen.now_s / (3 if pages else 2))]
    if pages:
        turns += [turn(pages, screen.now_s / (len(turns) + 1))]
    return [turn(turns, screen.now_s), _title(banner, columns, lit=screen.lit)]


def _four_rows(screen: Screen, columns: int) -> list[str]:
    rates, banner, room = _rates(screen, columns), screen.banner, Columns(columns)
    if banner is None:
        usual = [_trace(screen, columns), screen.page([screen.ecg_label], room)]
        if not screen.has_ecg:
            usual = [screen.words, screen.detail]
        return [rates, *usual, screen.page([*(_news(screen) or [screen.bed]), screen.presence], room)]
    about = [screen.say("Silenced") * banner.silenced, *_reasons(screen, banner)]
    others = [_title(other, columns) for other in screen.banners[1:]]
    if others:
        last = [screen.page([*about, *_news(screen)], room), turn(others, screen.now_s)]
    else:
        last = [screen.page(about, room), screen.page(_news(screen) or [screen.bed], room)]
    return [rates, _title(banner, columns, lit=screen.lit), *last]


def _kiosk(screen: Screen, prompt: Prompt, columns: int, rows: int) -> list[str]:
    room, mark = Columns(columns), screen.say("SIM") * screen.simulated
    news = [*(banner.words for banner in screen.banners), *screen.notes, *screen.notices]
    if prompt.stage == "inviting" or prompt.pulse:
        news = [*prompt.findings, *prompt.steps, screen.say("This is not a diagnosis"), *news]
    else:
        news = [*prompt.steps, *news]
    if prompt.pulse:
        state = f"{BIG_HEART} {prompt.pulse} {screen.say('bpm')} {mark}".strip()
    elif prompt.stage in ("guiding", "measuring"):
        cells = columns - len(mark) - bool(mark)
        state = f"{(DONE * round(screen.progress * cells)).ljust(cells, TO_DO)} {mark}".strip()
    else:
        state = screen.say("SIMULATED") * screen.simulated
    if rows > 2:
        lines = [
            screen.page([prompt.words], room),
            screen.page([prompt.detail], room),
            state,
            screen.page(news, room),
        ]
    elif prompt.pulse or prompt.stage in ("guiding", "measuring"):
        lines = [screen.page([prompt.words, prompt.detail, *news], room), state]
    else:
        lines = [screen.page([prompt.words], room), screen.page([prompt.detail, state, *news], room)]
    return [line.center(columns) for line in lines]


def _rates(screen: Screen, columns: int) -> str:
    heart = " " if screen.pulse == UNKNOWN else BIG_HEART if screen.beat else SMALL_HEART
    unit = screen.say("SIM" if screen.simulated else "bpm")[:3]
    pulse = f"{heart}{screen.pulse:>3}{'?' if screen.unverified else ' '}{unit}"
    marks = ""
    if screen.banner and screen.alarming and len(screen.banner.title) > columns:
        marks = (screen.banner.marks if screen.lit else "").rjust(4)  # which found no room beside its name
    room = columns - len(pulse) - len(marks)
    units = (f" {screen.say('br/min')}", f" {screen.say('br')}", "")
    return pulse + (screen.breathing + next(u for u in units if len(u) + 3 <= room)).rjust(room) + marks


def _title(banner: Banner, columns: int, *, lit: bool = True) -> str:
    if not banner.priority or len(banner.title) > columns:
        return banner.words
    return banner.words + (banner.marks if lit else "").rjust(columns - len(banner.words))


def _reasons(screen: Screen, banner: Banner) -> list[str]:
    lines = dict.fromkeys([banner.detail, screen.words, screen.detail, screen.presence])
    return [line for line in lines if line != banner.words]


def _news(screen: Screen) -> list[str]:
    """Nothing takes turns with a high-priority alarm but what is about the person."""
    urgent = screen.banner is not None and screen.banner.priority == "high"
    remarks = [screen.irregular, f"? = {screen.say('unverified')}" * screen.unverified]
    return list(filter(None, remarks if urgent else [*remarks, *screen.notes, *screen.notices]))


def _trace(screen: Screen, cells: int) -> str:
    """A sweep in which each cell shows the tallest wave that peaks in it, and one blank cell runs ahead."""
    ecg = screen.waves.ecg
    peaks = np.zeros_like(ecg)
    peaks[1:-1] = np.where((ecg[1:-1] >= ecg[:-2]) & (ecg[1:-1] > ecg[2:]), ecg[1:-1], 0)
    origin = round(screen.waves.start_s * WAVE_HZ)
    head = math.floor(screen.head_s * WAVE_HZ / CELL_SAMPLES)
    row = [" "] * cells
    for cell in range(head - cells + 1, head):
        start = cell * CELL_SAMPLES - origin
        samples = slice(start, start + CELL_SAMPLES)
        if start >= 0 and not np.isnan(ecg[samples]).any():
            peak = peaks[samples].max()
            row[cell % cells] = next((glyph for height, glyph in WAVE_OF_PEAK if peak > height), BASELINE)
    return "".join(row)
