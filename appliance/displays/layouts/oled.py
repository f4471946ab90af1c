"""The 128x64 screen: a line of news, the large rate, and below it the trace or two lines of words."""

from collections.abc import Sequence

from appliance.displays.lettering import PixelRoom
from appliance.displays.paging import paginate, turn
from appliance.displays.screen import Banner, Screen
from appliance.displays.shapes import legible_qr
from appliance.displays.widgets import (
    BLACK,
    WHITE,
    Guide,
    Heart,
    Number,
    Picture,
    Qr,
    Text,
    Trace,
    Widget,
    mirrored,
)
from appliance.readings import Box
from appliance.signage.prompt import Prompt
from appliance.vital_signs import BREATHING, PULSE, UNKNOWN

SIZE = (128, 64)
SPAN_S = 3.0  # leaves a QRS complex five pixels
TOP, UPPER, LOWER = Box(0, 0, 128, 11), Box(0, 40, 128, 12), Box(0, 52, 128, 12)
LINE = PixelRoom(128)
PROGRESS_STEPS = 60


def layout(screen: Screen) -> list[Widget]:
    widgets = _kiosk(screen, screen.prompt) if screen.prompt else _bedside(screen)
    return mirrored(widgets, SIZE[0]) if screen.language.right_to_left else widgets


def _bedside(screen: Screen) -> list[Widget]:
    banner = screen.banner
    usual = _ecg(screen, Box(0, 38, 128, 15)) if screen.has_ecg else _lines(screen.words, screen.detail)
    remarks = [screen.irregular, f"? = {screen.say('unverified')}" * screen.unverified]
    if banner is None:
        news = [*screen.notes, *screen.notices] or _bed(screen)
        return [Text(TOP, screen.page([*remarks, *news], LINE)), *_rates(screen), *usual]

    others = [other.title for other in screen.banners[1:]]
    if banner.priority:
        about = [screen.say("Silenced") * banner.silenced, banner.detail, screen.words, screen.detail]
    else:
        about = [banner.detail]
    news = [] if banner.priority == "high" else [*screen.notes, *screen.notices]
    lines = [
        line for line in dict.fromkeys([*about, *remarks, screen.presence, *news]) if line != banner.words
    ]
    if others:  # they keep the bottom line
        below = [*_lines(screen.page(lines, LINE)), _chip(LOWER, turn(others, screen.now_s))]
    elif banner.priority and not screen.has_ecg:
        below = turn(_in_pairs(lines) or [[]], screen.now_s)
    else:
        below = turn([*_in_pairs(lines), usual], screen.now_s)
    return [_banner(screen, banner), *_rates(screen), *below]


def _bed(screen: Screen) -> list[str]:
    both = f"{screen.bed} - {screen.presence}"
    return [both] if screen.presence and LINE(both) else [screen.bed, screen.presence]


def _banner(screen: Screen, banner: Banner) -> Text:
    return _chip(TOP, banner.title) if screen.lit else Text(TOP, banner.title, align="centre")


def _rates(screen: Screen) -> list[Widget]:
    """Having no colour, a number that is in alarm is dark on light."""
    ink, ground = (BLACK, WHITE) if screen.priority_of(PULSE) else (WHITE, BLACK)
    breathing = Box(68, 25, 60, 12), f"{screen.breathing} {screen.say('br/min')}"
    widgets: list[Widget] = [
        Number(Box(0, 12, 66, 25), screen.pulse, ink, ground=ground),
        Text(Box(79, 12, 27, 12), screen.say("bpm") + "?" * screen.unverified),
        _chip(*breathing) if screen.priority_of(BREATHING) else Text(*breathing),
    ]
    if screen.pulse != UNKNOWN:
        widgets.append(Heart(Box(68, 14, 9, 8), filled=screen.beat))
    return [*widgets, *_simulated(screen, 107, 12)]


def _kiosk(screen: Screen, prompt: Prompt) -> list[Widget]:
    if screen.banner:
        return [_banner(screen, screen.banner), *_lines(prompt.words, prompt.detail)]
    caution = screen.say("This is not a diagnosis")
    if prompt.pulse:
        return _result(screen, prompt, caution)
    mark = _simulated(screen, 107, 0)
    if prompt.stage == "result":
        picture = Picture(Box(48, 3, 32, 32), prompt.picture)
        return [picture, *mark, *_lines(prompt.words, screen.page([prompt.detail, *prompt.steps], LINE))]
    progress = round(screen.progress * PROGRESS_STEPS) / PROGRESS_STEPS
    guide = Guide(Box(14, 0, 39, 39), progress, screen.outline)
    if prompt.stage == "measuring" and screen.has_ecg:
        line = screen.page([prompt.detail, prompt.words], LINE)
        return [guide, *mark, *_lines(line), *_ecg(screen, Box(58, 13, 70, 24))]
    lines = [
        prompt.detail,
        *([caution, *screen.notes, *screen.notices] if prompt.stage == "inviting" else []),
    ]
    picture = Picture(Box(70, 4, 32, 32), prompt.picture)
    return [guide, picture, *mark, *_lines(prompt.words, screen.page(lines, LINE))]


def _result(screen: Screen, prompt: Prompt, caution: str) -> list[Widget]:
    """The code leaves no room for a sentence, so it takes turns with the words."""
    lines = [prompt.detail, *prompt.findings, *prompt.steps, caution]
    figures = Number(Box(0, 0, 62, 23), prompt.pulse)
    faces: list[list[Widget]] = [
        [
            figures,
            Text(Box(66, 11, 40, 12), screen.say("bpm")),
            *_simulated(screen, 107, 0),
            _chip(Box(0, 26, 128, 12), prompt.words),
            *pair,
        ]
        for pair in _in_pairs(lines)
    ]
    if text := legible_qr(screen.qr_texts, SIZE[1]):
        beside = [
            figures,
            Text(Box(24, 24, 36, 12), screen.say("bpm"), align="right"),
            *_simulated(screen, 0, 24),
            Picture(Box(18, 39, 24, 24), prompt.picture),
        ]
        faces += [[*beside, Qr(Box(64, 0, 64, 64), text)]] * 2  # long enough to aim a phone
    return turn(faces, screen.now_s)


def _ecg(screen: Screen, box: Box) -> list[Widget]:
    label = Text(Box(0, 53, 128, 11), screen.ecg_label, align="centre")
    return [Trace(box, screen.waves, "ecg", screen.head_s, SPAN_S * box.width / SIZE[0]), label]


def _lines(*lines: str) -> list[Widget]:
    return [Text(box, line, align="centre") for box, line in zip((UPPER, LOWER), lines, strict=False)]


def _in_pairs(messages: Sequence[str]) -> list[list[Widget]]:
    """Pages of two lines. A message that needs both starts a page."""
    pages: list[list[str]] = []
    for lines in (paginate(message, LINE) for message in messages):
        if pages and len(pages[-1]) + len(lines) <= 2:
            pages[-1] += lines
        else:
            pages += [list(lines[start : start + 2]) for start in range(0, len(lines), 2)]
    return [_lines(*page) for page in pages]


def _simulated(screen: Screen, x: int, y: int) -> list[Widget]:
    return [_chip(Box(x, y, 21, 11), screen.say("SIM"))] if screen.simulated else []


def _chip(box: Box, text: str) -> Text:
    return Text(box, text, BLACK, "centre", ground=WHITE)
