"""After a change that is meant, delete a file in snapshots/, run this to write it anew, and look at it."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from appliance.displays.layouts import characters
from appliance.displays.paging import PAGE_S
from appliance.displays.panels.nextion import parts
from appliance.displays.widgets import Text
from appliance.languages import CODES
from tests.displays.states import BEDSIDE, KIOSK, ascii_screen_of, measuring, picture_of, screen_of, waves

SNAPSHOTS = Path(__file__).parent / "snapshots"
PANELS = [(128, 64), (240, 240), (320, 240), (480, 272)]  # a larger screen has the last one's layout
GLYPHS_AS_TEXT = str.maketrans(dict(enumerate("♥·_˰Λ∩█▭")))
SHIPPED = [code for code in CODES if code in ("en", "es", "fr", "de", "ar")]  # a new one needs no snapshot


def likeness(picture):
    """Blurred enough that the versions of FreeType agree, but not that one figure passes for another."""
    return cv2.GaussianBlur(picture.astype(np.float32), (0, 0), 2.5)


def assert_looks_as_it_did(name, snapshots, size):
    tiles = [picture_of(screen_of(snapshot), *size) for snapshot in snapshots]
    tiles = [np.pad(tile, ((2, 2), (2, 2), (0, 0)), constant_values=90) for tile in tiles]
    sheet = np.vstack([np.hstack(tiles[start : start + 3]) for start in range(0, len(tiles), 3)])
    path = SNAPSHOTS / "{}-{}x{}.png".format(name, *size)
    if not path.exists():
        Image.fromarray(sheet).quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
        pytest.fail(f"wrote {path}")
    assert np.abs(likeness(sheet) - likeness(np.asarray(Image.open(path).convert("RGB")))).max() < 70


def assert_reads_as_it_did(name, text):
    path = SNAPSHOTS / f"{name}.txt"
    if not path.exists():
        path.write_text(text, "utf-8")
        pytest.fail(f"wrote {path}")
    assert text == path.read_text("utf-8")


def on_character_lcds(states, language):
    """Each state on both sizes, at three turns of the page."""
    text = ""
    for name, snapshot in states.items():
        screens = [ascii_screen_of(replace(snapshot, language=language), 0.1 + n * PAGE_S) for n in range(3)]
        large = [characters.layout(screen, 20, 4) for screen in screens[:2]]
        small = [characters.layout(screen, 16, 2) for screen in screens]
        rows = [" ".join(f"|{lcd[row]}|" for lcd in large + small if row < len(lcd)) for row in range(4)]
        text += "\n".join([f"{name} ({language})", *rows, "", ""]).translate(GLYPHS_AS_TEXT)
    return text


@pytest.mark.parametrize("size", PANELS, ids=str)
def test_the_bedside_looks_as_it_did(size):
    in_arabic = [replace(BEDSIDE[name], language="ar") for name in ("measuring", "two alarms", "standby")]
    assert_looks_as_it_did("bedside", [*BEDSIDE.values(), *in_arabic], size)


@pytest.mark.parametrize("size", PANELS, ids=str)
@pytest.mark.parametrize("language", SHIPPED)
def test_the_kiosk_looks_as_it_did(language, size):
    assert_looks_as_it_did(
        f"kiosk-{language}", [replace(state, language=language) for state in KIOSK.values()], size
    )


def test_the_snapshots_would_notice_one_wrong_figure():
    right, wrong = (picture_of(screen_of(replace(measuring(bpm), waves=waves()))) for bpm in (68, 60))
    assert np.abs(likeness(right) - likeness(wrong)).max() > 70


def test_the_bedside_reads_as_it_did_on_character_lcds():
    assert_reads_as_it_did("bedside-characters", on_character_lcds(BEDSIDE, "en"))


def test_the_kiosk_reads_as_it_did_on_character_lcds():
    assert_reads_as_it_did("kiosk-characters", "".join(on_character_lcds(KIOSK, code) for code in SHIPPED))


def test_the_kiosk_reads_as_it_did_on_a_nextion():
    text = ""
    for language in SHIPPED:
        for name, snapshot in KIOSK.items():
            layout = parts(ascii_screen_of(replace(snapshot, language=language)), 320, 240)
            words = [widget.text for widget in layout if isinstance(widget, Text) and widget.text]
            text += f"{name} ({language}): {' | '.join(words)}\n"
    assert_reads_as_it_did("kiosk-nextion", text)
