"""Character LCDs, 16x2 and 20x4. The custom characters never change, since some keep them in EEPROM."""

import math

import numpy as np

from appliance.displays.screen import DASHES, ECG_LABEL, Screen
from appliance.events import KioskView
from appliance.readings import WAVE_HZ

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
    if screen.kiosk:
        lines = _kiosk(screen, screen.kiosk, columns, rows)
    else:
        lines = _two_rows(screen, columns) if rows == 2 else _four_rows(screen, columns)
    return [line.translate(_SAFE)[:columns].ljust(columns) for line in lines]


def _two_rows(screen: Screen, columns: int) -> list[str]:
    reason = [screen.words, screen.detail]
    if screen.alarming:
        lines = [*_banner(screen), *reason]
    else:
        lines = [*([TRACE] * 3 if screen.has_ecg else reason), *_news(screen)]
    line = screen.page(lines, columns)
    if line == TRACE:
        label = screen.page(["drawn", "from", "pulse"], columns)
        line = _trace(screen, columns - 6) + label.rjust(6)
    return [_rates(screen, columns), line]


def _four_rows(screen: Screen, columns: int) -> list[str]:
    middle = [_trace(screen, columns), ECG_LABEL] if screen.has_ecg else [screen.words, screen.detail]
    news = _banner(screen) if screen.alarming else _news(screen)
    return [_rates(screen, columns), *middle, screen.page(news or [screen.bed], columns)]


def _kiosk(screen: Screen, kiosk: KioskView, columns: int, rows: int) -> list[str]:
    news = [*_banner(screen), *(screen.notes if kiosk.stage == "inviting" else ())]
    if kiosk.result:
        state = _rates(screen, columns)
    elif kiosk.stage == "inviting":
        state = "SIMULATED".center(columns) if screen.simulated else ""
    else:
        cells = columns - 4 * screen.simulated
        state = (DONE * round(kiosk.progress * cells)).ljust(cells, TO_DO) + " SIM" * screen.simulated
    if rows > 2:
        lines = [screen.words, screen.detail, state, screen.page(news, columns)]
    elif kiosk.stage == "inviting":
        lines = [screen.words, screen.page([screen.detail, state.strip(), *news], columns)]
    else:
        lines = [screen.page([screen.words, screen.detail, *news], columns), state]
    return [line.center(columns) for line in lines]


def _rates(screen: Screen, columns: int) -> str:
    heart = " " if screen.pulse == DASHES else BIG_HEART if screen.beat or screen.kiosk else SMALL_HEART
    pulse = (
        f"{heart}{screen.pulse:>3}{'?' if screen.unverified else ' '}{'SIM' if screen.simulated else 'bpm'}"
    )
    marks = ""
    if screen.banner and screen.alarming:
        marks = (screen.banner.marks if screen.banner.lit else "").rjust(4)
    room = columns - len(pulse) - len(marks)
    unit = next(unit for unit in (" br/min", " br", "") if len(unit) + 3 <= room)
    return pulse + (screen.breathing + unit).rjust(room) + marks


def _news(screen: Screen) -> list[str]:
    return [*_banner(screen), *screen.notes, *(["? = unverified"] if screen.unverified else [])]


def _banner(screen: Screen) -> list[str]:
    banner = screen.banner
    return [banner.words, "Silenced" if banner.silenced else banner.detail] if banner else []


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
