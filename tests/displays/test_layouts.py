"""After a change that is meant, delete a file in snapshots/, run this to write it anew, and look at it."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from appliance.displays import shapes
from appliance.displays.layouts import characters, monitor, oled
from appliance.displays.screen import ECG_LABEL, PAGE_S
from appliance.displays.widgets import Number, Qr, Text, Trace
from appliance.readings import Status
from tests.displays.states import (
    HIGH,
    QR_TEXT,
    SIGN_IN,
    STATES,
    measuring,
    picture_of,
    read_qr,
    screen_of,
    waves,
    without_pulse,
)

SNAPSHOTS = Path(__file__).parent / "snapshots"
PIXEL_SIZES = [
    (128, 64),
    (240, 240),
    (320, 240),
    (240, 320),
    (480, 272),
    (800, 480),
    (1024, 768),
    (1920, 1080),
]
CHARACTER_SIZES = [(16, 2), (20, 4)]
SIZES = PIXEL_SIZES + CHARACTER_SIZES
GLYPHS_AS_TEXT = str.maketrans(dict(enumerate("♥·_˰Λ∩█▭")))


def widgets(screen, size):
    return oled.layout(screen) if size == oled.SIZE else monitor.layout(screen, *size)


def pages(snapshot, size):
    """The words and numbers on the screen, at each turn of the page."""
    for turn in range(12):
        screen = screen_of(snapshot, 0.1 + turn * PAGE_S)
        if size in CHARACTER_SIZES:
            yield " ".join(characters.layout(screen, *size))
        else:
            yield " ".join(w.text for w in widgets(screen, size) if isinstance(w, Text | Number))


def likeness(picture):
    """Blurred enough that the versions of FreeType agree, but not that one figure passes for another."""
    return cv2.GaussianBlur(picture.astype(np.float32), (0, 0), 2.5)


@pytest.mark.parametrize("size", [(128, 64), (240, 240), (480, 272)], ids=str)
def test_every_state_looks_as_it_did(size):
    tiles = [picture_of(screen_of(snapshot), *size) for snapshot in STATES.values()]
    tiles = [np.pad(tile, ((2, 2), (2, 2), (0, 0)), constant_values=90) for tile in tiles]
    sheet = np.vstack([np.hstack(tiles[start : start + 3]) for start in range(0, len(tiles), 3)])
    path = SNAPSHOTS / "{}x{}.png".format(*size)
    if not path.exists():
        Image.fromarray(sheet).quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
        pytest.fail(f"wrote {path}")
    assert np.abs(likeness(sheet) - likeness(np.asarray(Image.open(path).convert("RGB")))).max() < 70


def test_the_snapshots_would_notice_one_wrong_figure():
    right, wrong = (picture_of(screen_of(replace(measuring(bpm), waves=waves()))) for bpm in (68, 60))
    assert np.abs(likeness(right) - likeness(wrong)).max() > 70


def test_every_state_reads_as_it_did_on_character_displays():
    text = ""
    for name, snapshot in STATES.items():
        screen = screen_of(snapshot)
        small, large = characters.layout(screen, 16, 2), characters.layout(screen, 20, 4)
        rows = [f"|{line}|" for line in large]
        rows[:2] = [f"{row}  |{line}|" for row, line in zip(rows, small, strict=False)]
        text += "\n".join([name, *rows, "", ""]).translate(GLYPHS_AS_TEXT)
    path = SNAPSHOTS / "characters.txt"
    if not path.exists():
        path.write_text(text, "utf-8")
        pytest.fail(f"wrote {path}")
    assert text == path.read_text("utf-8")


@pytest.mark.parametrize("size", PIXEL_SIZES, ids=str)
def test_widgets_stay_on_the_panel_and_apart(size):
    for snapshot in [*STATES.values(), *(replace(state, alarms=(HIGH,)) for state in STATES.values())]:
        boxes = [widget.box for widget in widgets(screen_of(snapshot), size)]
        for x, y, width, height in boxes:
            assert 0 <= x < x + width <= size[0] and 0 <= y < y + height <= size[1]
        for a, b in combinations(boxes, 2):
            across = min(a.x + a.width, b.x + b.width) - max(a.x, b.x)
            down = min(a.y + a.height, b.y + b.height) - max(a.y, b.y)
            assert across <= 0 or down <= 0, (a, b)


@pytest.mark.parametrize("size", [(128, 64), (240, 240), (480, 272)], ids=str)
def test_no_words_are_cut_off(size):
    for snapshot in [*STATES.values(), *map(without_pulse, Status), measuring(bed="W" * 40)]:
        for turn in range(4):
            for widget in widgets(screen_of(snapshot, turn * PAGE_S), size):
                if isinstance(widget, Text) and not (size != oled.SIZE and "WWW" in widget.text):
                    _, _, width, height = widget.box
                    letters = shapes.smooth_text(widget.text, width, height, widget.bold)
                    assert (shapes.pixel_text(widget.text) if size == oled.SIZE else letters).shape[
                        1
                    ] <= width


@pytest.mark.parametrize("size", SIZES, ids=str)
class TestEveryPanel:
    def test_shows_dashes_with_the_reason_and_its_remedy(self, size):
        for status in set(Status) - {Status.MEASURING}:
            shown = list(pages(without_pulse(status), size))
            assert all("--" in page and "72" not in page for page in shown)
            assert status.words in "".join(shown) and status.remedy in "".join(shown)

    def test_always_marks_what_is_simulated_and_nothing_else(self, size):
        for name, snapshot in STATES.items():
            marked = ["SIM" in page for page in pages(replace(snapshot, simulated=True), size)]
            assert any(marked) if (name, size) == ("inviting", (16, 2)) else all(marked), name
            assert not any("SIM" in page for page in pages(replace(snapshot, simulated=False), size))

    def test_always_marks_an_unverified_rate(self, size):
        for page in pages(measuring(verified=False, alarms=(HIGH,), **SIGN_IN), size):
            assert "unverified" in page or "72?" in page
        assert not any("unverified" in page or "?" in page for page in pages(measuring(), size))

    def test_shows_the_address_and_the_code_without_hiding_the_rate(self, size):
        shown = list(pages(measuring(**SIGN_IN), size))
        assert all("72" in page for page in shown)
        assert all(part in "".join(shown) for part in ("https://", "192.168.100.23", ":8080", "K7QM-2XHD"))

    def test_never_hides_an_alarm_behind_the_code(self, size):
        for page in pages(measuring(142, alarms=(HIGH,), **SIGN_IN), size):
            assert "Pulse high" in page or HIGH.detail in page

    def test_says_silenced_and_standby(self, size):
        assert "silenced" in "".join(pages(STATES["silenced"], size)).lower()
        assert "Standby" in "".join(pages(STATES["standby"], size))

    def test_says_all_that_the_kiosk_says(self, size):
        for snapshot in (state for state in STATES.values() if state.kiosk):
            shown = "".join(pages(snapshot, size))
            assert snapshot.kiosk.words in shown and snapshot.kiosk.detail in shown


@pytest.mark.parametrize("size", PIXEL_SIZES, ids=str)
def test_an_ecg_is_drawn_only_with_a_pulse_and_its_label(size):
    for snapshot in STATES.values():
        layout = widgets(screen_of(snapshot), size)
        if any(isinstance(widget, Trace) and widget.channel == "ecg" for widget in layout):
            assert snapshot.reading.pulse_bpm
            assert ECG_LABEL in [widget.text for widget in layout if isinstance(widget, Text)]


@pytest.mark.parametrize("size", PIXEL_SIZES[:6], ids=str)
def test_the_qr_code_reads_back(size):
    assert read_qr(picture_of(screen_of(STATES["within"]), *size)) == QR_TEXT


def test_a_code_too_dense_for_the_panel_is_left_out():
    within = STATES["within"]
    screen = screen_of(replace(within, kiosk=replace(within.kiosk, qr_text="x" * 54)))
    assert not any(isinstance(widget, Qr) for widget in oled.layout(screen))
    assert any(isinstance(widget, Qr) for widget in monitor.layout(screen, 320, 240))


def test_a_flashing_alarm_sheds_a_steady_light_on_the_patient():
    snapshot = measuring(40, alarms=(HIGH,))
    one, other = (picture_of(screen_of(snapshot, now_s), 800, 480)[:72] for now_s in (0.1, 0.35))
    assert (one != other).any() and one.sum() == other.sum()


def test_a_character_trace_has_one_spike_a_beat_and_a_blank_for_a_gap():
    assert characters.layout(screen_of(measuring(60), 0.5), 20, 4)[1].count(characters.QRS) == 4
    assert characters.layout(screen_of(measuring(waves=waves(gap_s=(0, 999)))), 20, 4)[1].isspace()
