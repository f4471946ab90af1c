from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.alarm_kinds import ALARM_KINDS, PRIORITIES
from appliance.displays import lettering
from appliance.displays.layouts import characters, colour, grid, oled
from appliance.displays.paging import PAGE_S
from appliance.displays.widgets import WHITE, Guide, Number, Picture, Qr, Text, Trace
from appliance.languages import CODES, language
from appliance.readings import Status
from tests.displays.states import (
    BEDSIDE,
    FAST,
    HIGH,
    KIOSK,
    LOST,
    PAGE_FAULT,
    QR_TEXT,
    SIGN_IN,
    STATES,
    STOPPED,
    alarm,
    ascii_screen_of,
    measuring,
    picture_of,
    read_qr,
    screen_of,
    waves,
    without_pulse,
)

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


def widgets(screen, size):
    return oled.layout(screen) if size == oled.SIZE else colour.layout(screen, *size)


def pages(snapshot, size, turns=16):
    """The words and numbers on the screen, at each turn of the page."""
    for now_s in (0.1 + turn * PAGE_S for turn in range(turns)):
        if size in CHARACTER_SIZES:
            yield " ".join(characters.layout(ascii_screen_of(snapshot, now_s), *size))
        else:
            yield " ".join(
                w.text for w in widgets(screen_of(snapshot, now_s), size) if isinstance(w, Text | Number)
            )


def says(snapshot, size, message):
    """Whether each word comes up in time."""
    shown = " ".join(pages(snapshot, size))
    return all(word in shown for word in message.split())


def assert_on_the_panel_and_apart(screen, size):
    boxes = [widget.box for widget in widgets(screen, size)]
    for x, y, width, height in boxes:
        assert 0 <= x < x + width <= size[0] and 0 <= y < y + height <= size[1]
    for a, b in combinations(boxes, 2):
        across = min(a.x + a.width, b.x + b.width) - max(a.x, b.x)
        down = min(a.y + a.height, b.y + b.height) - max(a.y, b.y)
        assert across <= 0 or down <= 0, (a, b)


@pytest.mark.parametrize("size", [*PIXEL_SIZES, (480, 320), (1080, 1920), (2560, 1080)], ids=str)
def test_widgets_stay_on_the_panel_and_apart(size):
    for snapshot in STATES.values():
        for turn, code in enumerate(["en", "ar"] * 2):
            assert_on_the_panel_and_apart(screen_of(replace(snapshot, language=code), turn * PAGE_S), size)


ALARMS = st.builds(
    lambda kind, priority, detail, silenced: replace(alarm(kind, detail, priority), silenced=silenced),
    st.sampled_from(list(ALARM_KINDS)),
    st.sampled_from(PRIORITIES),
    st.sampled_from(["", "Signal lost"]),
    st.booleans(),
)


@given(
    st.sampled_from(list(BEDSIDE.values())),
    st.lists(ALARMS, min_size=1, max_size=4, unique_by=lambda alarm: alarm.kind),
    st.sampled_from(CODES),
    st.sampled_from([(16, 2), (20, 4), (128, 64), (240, 240), (800, 480)]),
)
def test_the_most_urgent_alarm_is_always_in_view_and_each_other_is_named(snapshot, alarms, code, size):
    snapshot = replace(snapshot, alarms=tuple(alarms), language=code, notices=(PAGE_FAULT,), **SIGN_IN)
    first, *others = (language(code, ascii_only=size in CHARACTER_SIZES).say(each.words) for each in alarms)
    shown = list(pages(snapshot, size, turns=12))
    assert all(first in page for page in shown)
    assert all(any(words in page for page in shown) for words in others)
    if size not in CHARACTER_SIZES:
        assert_on_the_panel_and_apart(screen_of(snapshot), size)


@pytest.mark.parametrize("size", [(128, 64), (240, 240), (480, 272)], ids=str)
@pytest.mark.parametrize("code", CODES)
def test_no_words_are_cut_off(size, code):
    alarming = [measuring(alarms=(alarm(kind), replace(alarm(kind), silenced=True))) for kind in ALARM_KINDS]
    texts = {
        widget
        for snapshot in [*STATES.values(), *map(without_pulse, Status), *alarming]
        for turn in range(4)
        for widget in widgets(screen_of(replace(snapshot, language=code), turn * PAGE_S), size)
        if isinstance(widget, Text)
    }
    for text in texts:
        _, _, width, height = text.box
        if size == oled.SIZE:
            rows, columns = lettering.pixel_text(text.text, width, height).shape
            assert rows <= height and columns <= width, text
        else:
            assert lettering.SmoothRoom(width - text.inset * 2, lettering.SMALLEST_SIZE, text.bold)(
                text.text
            ), text


@pytest.mark.parametrize("size", PIXEL_SIZES[1:], ids=str)
def test_a_number_takes_the_colour_of_its_alarm(size):
    def colours(*alarms):
        return [w.colour for w in widgets(screen_of(measuring(alarms=alarms)), size) if isinstance(w, Number)]

    assert colours(LOST) == colours() == [grid.GREEN, grid.LILAC]
    assert colours(HIGH, FAST) == [grid.RED, grid.AMBER]
    assert colours(STOPPED, FAST) == [grid.GREEN, grid.RED]


def test_without_colour_a_number_in_alarm_is_dark_on_light():
    for alarms, light in (((HIGH,), ["72"]), ((FAST,), ["15 br/min"]), ((LOST,), [])):
        rates = [w for w in oled.layout(screen_of(measuring(alarms=alarms))) if 10 < w.box.y < 38]
        assert [w.text for w in rates if getattr(w, "ground", None) == WHITE] == light


@pytest.mark.parametrize("size", SIZES, ids=str)
class TestEveryPanel:
    def test_shows_dashes_with_the_reason_and_its_remedy(self, size):
        for status in set(Status) - {Status.MEASURING}:
            shown = list(pages(without_pulse(status), size))
            assert all("--" in page and "72" not in page for page in shown)
            assert status.words in "".join(shown) and status.remedy in "".join(shown)

    def test_always_marks_a_simulated_number_and_nothing_else(self, size):
        for name, snapshot in STATES.items():
            shown, pulse = list(pages(replace(snapshot, simulated=True), size, 6)), screen_of(snapshot).pulse
            assert any("SIM" in page for page in shown), name
            assert all("SIM" in page for page in shown if f" {pulse} " in f" {page} "), name
            assert not any("SIM" in page for page in pages(replace(snapshot, simulated=False), size, 6))

    def test_always_marks_an_unverified_rate(self, size):
        for page in pages(measuring(verified=False, alarms=(HIGH,), **SIGN_IN), size):
            assert "72" not in page or "unverified" in page or "?" in page
        assert not any("unverified" in page or "?" in page for page in pages(measuring(), size))

    def test_shows_the_address_and_the_code_without_hiding_the_rate(self, size):
        assert all("72" in page for page in pages(measuring(**SIGN_IN), size))
        for state in ("measuring", "first start", "fault off watch", "inviting"):
            shown = "".join(pages(replace(STATES[state], **SIGN_IN), size, 30))
            assert all(part in shown for part in ("https://", "192.168.100.23", ":8080", "K7QM-2XHD"))

    def test_always_says_when_it_is_not_on_watch(self, size):
        for state in ("first start", "standby"):
            assert all("Not on watch" in page for page in pages(STATES[state], size))
        assert says(STATES["fault off watch"], size, "Not on watch")
        assert not says(STATES["measuring"], size, "watch") and not says(STATES["inviting"], size, "watch")

    @pytest.mark.parametrize(
        ("state", "message"),
        [
            ("silenced", "Silenced"),
            ("standby", "Standby"),
            ("page fault", "Port 8080: it is in use"),
            ("measuring", "In bed"),
            ("low priority", "Moving"),
            ("irregular", "Irregular pulse"),
            ("irregular result", "Irregular pulse Within range 17 breaths/min Please tell the desk"),
            ("not measured", "Not measured Too dark Add light Step away, then try again"),
            ("not measured, with a step", "Hold still Step away, then try again Please tell the desk"),
            ("longer look", "64 Regular pulse 13 breaths/min"),
            ("within", "72 This is not a diagnosis"),
        ],
    )
    def test_says(self, size, state, message):
        assert says(STATES[state], size, message)

    def test_shows_the_whole_of_the_clinics_longest_step(self, size):
        step = "Take a seat in waiting room 12 and ask for the duty nurse"
        for state in ("outside", "not measured"):
            snapshot = replace(STATES[state], kiosk=replace(STATES[state].kiosk, next_step=step))
            assert says(snapshot, size, step)

    def test_says_all_that_the_kiosk_says(self, size):
        for snapshot in KIOSK.values():
            assert says(snapshot, size, f"{snapshot.kiosk.words} {snapshot.kiosk.detail}")


@pytest.mark.parametrize("size", PIXEL_SIZES, ids=str)
def test_an_ecg_is_drawn_only_with_a_pulse_and_its_label(size):
    for snapshot in STATES.values():
        layout = widgets(screen_of(snapshot), size)
        if any(isinstance(widget, Trace) and widget.channel == "ecg" for widget in layout):
            assert snapshot.reading.pulse_bpm
            assert "ECG drawn from pulse" in [widget.text for widget in layout if isinstance(widget, Text)]


@pytest.mark.parametrize("size", PIXEL_SIZES, ids=str)
def test_an_instruction_has_its_picture_and_the_visitor_their_outline_in_any_language(size):
    for code in ("en", "ar"):  # the outline is a mirror's, so it must not be mirrored again
        layout = widgets(screen_of(replace(STATES["guiding"], language=code)), size)
        assert [w.name for w in layout if isinstance(w, Picture)] == ["closer"]
        assert [w.outline for w in layout if isinstance(w, Guide)] == [STATES["guiding"].outline]


@pytest.mark.parametrize("size", PIXEL_SIZES[:6], ids=str)
def test_the_qr_code_reads_back(size):
    assert read_qr(picture_of(screen_of(STATES["within"], 2 * PAGE_S), *size)) == QR_TEXT


def test_the_qr_code_is_in_the_visitors_language_where_that_fits():
    screen = screen_of(replace(STATES["within"], language="ar"), 2 * PAGE_S)
    assert read_qr(picture_of(screen, 800, 480)) == "محاكاة النبض 72 في الدقيقة, ضمن النطاق من 60 إلى 100"
    assert read_qr(picture_of(screen, *oled.SIZE)) == QR_TEXT


def test_a_code_too_dense_for_the_panel_is_left_out():
    within = STATES["within"]
    screen = screen_of(replace(within, kiosk=replace(within.kiosk, qr_text="x" * 54)), 2 * PAGE_S)
    assert not any(isinstance(widget, Qr) for widget in oled.layout(screen))
    assert any(isinstance(widget, Qr) for widget in colour.layout(screen, 320, 240))


def test_a_flashing_alarm_sheds_a_steady_light_on_the_patient():
    snapshot = measuring(40, alarms=(HIGH,))
    one, other = (picture_of(screen_of(snapshot, now_s), 800, 480)[:72] for now_s in (0.1, 0.35))
    assert (one != other).any() and one.sum() == other.sum()


def test_a_character_trace_has_one_spike_a_beat_and_a_blank_for_a_gap():
    assert characters.layout(screen_of(measuring(60), 0.5), 20, 4)[1].count(characters.QRS) == 4
    assert characters.layout(screen_of(measuring(waves=waves(gap_s=(0, 999)))), 20, 4)[1].isspace()
