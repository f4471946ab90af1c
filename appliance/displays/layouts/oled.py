"""The 128x64 screen: a line of news, the large rate, and the trace or the reason that there is none."""

import textwrap

from appliance.displays.screen import DASHES, ECG_LABEL, Banner, Screen
from appliance.displays.shapes import pixel_text, qr_scale
from appliance.displays.widgets import BLACK, WHITE, Heart, Number, Qr, Text, Trace, Widget, progress_bar
from appliance.events import KioskView
from appliance.readings import Box

SIZE = (128, 64)
COLUMNS = 21  # of the widest letters
SPAN_S = 3.0  # leaves a QRS complex five pixels
TOP = Box(0, 0, 128, 9)


def layout(screen: Screen) -> list[Widget]:
    return _kiosk(screen, screen.kiosk) if screen.kiosk else _bedside(screen)


def _bedside(screen: Screen) -> list[Widget]:
    news = Text(TOP, _page(screen, screen.notes or (screen.bed,)))
    widgets = [_banner(screen.banner) if screen.banner else news, *_rates(screen)]
    if screen.has_ecg:
        return [*widgets, *_ecg(screen, top=37)]
    return [*widgets, *_message(screen, top=42)]


def _kiosk(screen: Screen, kiosk: KioskView) -> list[Widget]:
    if kiosk.result and qr_scale(kiosk.qr_text, SIZE[1]) and not screen.banner:
        return _result_with_code(screen, kiosk.qr_text)
    widgets: list[Widget] = [_banner(screen.banner)] if screen.banner else []
    if kiosk.result:
        return [*widgets, *_rates(screen), *_message(screen, top=42)]
    if screen.simulated and not screen.banner:
        widgets.append(_chip(Box(34, 0, 60, 9), "SIMULATED"))
    if kiosk.stage == "inviting":
        note = Text(Box(0, 56, 128, 8), _page(screen, screen.notes), align="centre")
        return [*widgets, Heart(Box(55, 12, 17, 15), filled=True), *_message(screen, top=31), note]
    widgets += [*_message(screen, top=11), *progress_bar(Box(0, 32, 128, 3), kiosk.progress, WHITE, WHITE)]
    if screen.has_ecg:
        widgets += [*_ecg(screen, top=37), Heart(Box(119, 16, 9, 8), screen.beat)]
    return widgets


def _result_with_code(screen: Screen, code: str) -> list[Widget]:
    lines = textwrap.wrap(screen.page([screen.words, screen.detail], COLUMNS), 11)[:2]
    widgets: list[Widget] = [
        Qr(Box(64, 0, 64, 64), code),
        Number(Box(0, 0, 62, 23), screen.pulse, align="left"),
        Text(Box(0, 24, 22, 9), "bpm"),
        *(Text(Box(0, 46 + 9 * row, 62, 9), line) for row, line in enumerate(lines)),
    ]
    if screen.breathing != DASHES:
        widgets.append(Text(Box(0, 34, 62, 9), f"{screen.breathing} br/min"))
    if screen.simulated:
        widgets.append(_chip(Box(24, 24, 21, 9), "SIM"))
    return widgets


def _banner(banner: Banner) -> Text:
    if banner.silenced:
        return _chip(TOP, f"{banner.words} silenced")
    if not banner.priority:
        return _chip(TOP, ": ".join(filter(None, [banner.words, banner.detail.lower()])))
    words = f"{banner.marks} {banner.words}"
    return _chip(TOP, words) if banner.lit else Text(TOP, words, align="centre")


def _rates(screen: Screen) -> list[Widget]:
    widgets: list[Widget] = [
        Number(Box(0, 10, 69, 26), screen.pulse),
        Text(Box(86, 10, 20, 9), "bpm"),
        Text(Box(73, 28, 55, 9), f"{screen.breathing} br/min"),
    ]
    if screen.pulse != DASHES:
        widgets.append(Heart(Box(73, 10, 9, 8), filled=screen.beat or screen.kiosk is not None))
    if screen.simulated:
        widgets.append(_chip(Box(107, 10, 21, 9), "SIM"))
    if screen.unverified:
        widgets.append(Text(Box(73, 19, 55, 9), "unverified"))
    return widgets


def _ecg(screen: Screen, top: int) -> list[Widget]:
    return [
        Trace(Box(0, top, 128, 56 - top), screen.waves, "ecg", screen.head_s, SPAN_S),
        Text(Box(0, 56, 128, 8), ECG_LABEL, align="centre"),
    ]


def _message(screen: Screen, top: int) -> list[Widget]:
    return [
        Text(Box(10, top, 108, 9), screen.words, align="centre"),
        Text(Box(10, top + 10, 108, 9), screen.detail, align="centre"),
    ]


def _page(screen: Screen, lines: tuple[str, ...]) -> str:
    fitting = [len(line) for line in lines if pixel_text(line).shape[1] <= SIZE[0]]
    return screen.page(lines, max([COLUMNS, *fitting]))


def _chip(box: Box, text: str) -> Text:
    return Text(box, text, BLACK, "centre", ground=WHITE)
