"""Serial displays on a pty, whose bytes are decoded back into a screen."""

import os
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from appliance.displays.layouts import characters, colour
from appliance.displays.output import DisplayOutput, clear, probe
from appliance.displays.panels import make_panel, serial_lcd, wire
from appliance.displays.panels.nextion import parts
from appliance.displays.regions import crop
from appliance.displays.widgets import Number, Text, Trace
from appliance.settings.display import SIZES, Display
from tests.displays.controllers import Backpack, NextionChip
from tests.displays.states import HIGH, QR_TEXT, STATES, ascii_screen_of, film, measuring, read_qr
from tests.waiting import wait_for


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """The drivers' own time, which passes only while they wait for the line."""
    clock = SimpleNamespace(now_s=0.0)
    clock.monotonic = lambda: clock.now_s
    clock.sleep = lambda seconds: setattr(clock, "now_s", clock.now_s + seconds)
    monkeypatch.setattr(wire, "time", clock)
    monkeypatch.setattr(serial_lcd, "time", clock)
    return clock


@pytest.fixture
def connect(cable):
    panels = []

    def connect(driver, size="", baud=9600):
        panel = make_panel(Display(driver=driver, device=cable.device, size=size, baud=baud))
        panels.append(panel)
        panel.open()
        panel.wake()
        return panel

    yield connect
    for panel in panels:
        panel.close()


def test_the_line_is_never_given_more_than_it_carries(cable, clock):
    with wire.Wire(cable.device, 9600) as line:
        for _ in range(11):
            line.send(b"x" * 96)
    assert clock.now_s == pytest.approx(1.0)


def test_a_port_that_is_in_use_missing_or_not_set_is_named(cable, connect):
    connect("serlcd")
    assert "in use" in probe(Display(driver="serlcd", device=cable.device)).finding
    missing = probe(Display(driver="serlcd", device="/dev/serial/by-id/absent"))
    assert missing.finding == "serlcd on /dev/serial/by-id/absent: no such file or directory."
    assert "display.device" in probe(Display(driver="serlcd")).remedy


@pytest.mark.parametrize("driver", ["matrix_orbital", "serlcd", "nextion"])
def test_a_port_that_goes_and_returns_is_taken_up_again(driver, tmp_path):
    link = tmp_path / "port"
    settings = Display(driver=driver, device=str(link))
    output = DisplayOutput(settings, lambda: next(ticking))
    ticking = (measuring(60 + tick % 50, bed=f"Bed {tick}") for tick in range(10**6))
    output.start()
    for _ in range(2):
        wait_for(lambda: output.check().level == "failed")
        far, near = os.openpty()
        link.symlink_to(os.ttyname(near))
        data = b""
        while b"bpm" not in data:
            data += os.read(far, 4096)
        wait_for(lambda: output.check().level == "ok")
        link.unlink()
        os.close(far)
        os.close(near)
    output.close()


@pytest.mark.parametrize("driver", ["matrix_orbital", "serlcd"])
class TestBackpack:
    @pytest.fixture
    def lcd(self, driver):
        return Backpack(sparkfun=driver == "serlcd")

    @pytest.mark.parametrize("size", ["16x2", "20x4"])
    def test_shows_every_state_and_is_blanked_after_a_kill(self, driver, size, lcd, cable, connect):
        panel = connect(driver, size)
        dimensions = panel.settings.dimensions
        for screen in map(ascii_screen_of, [*STATES.values(), measuring(bed="a|-b\xfeX\x08")]):
            panel.draw(screen)
            lcd.feed(cable.read())
            assert lcd.lines(*dimensions) == characters.layout(screen, *dimensions)
        assert lcd.glyphs == dict(enumerate(characters.GLYPHS))
        panel.draw(screen)
        assert cable.read() == b""
        panel.close()
        clear(panel.settings)
        lcd.feed(cable.read())
        assert "".join(lcd.lines(*dimensions)).isspace()

    def test_needs_under_a_fifth_of_9600_baud(self, driver, cable, connect):
        panel = connect(driver, "20x4")
        for screen in film(10, panel.fps, 140, alarms=(HIGH,)):
            panel.draw(screen)
        assert len(cable.read()) / 10 < 960 / 5

    def test_a_day_of_alarms_and_reconnections_hardly_writes_the_eeprom(self, driver, lcd, cable, connect):
        panel = connect(driver)
        night, alarm = ascii_screen_of(STATES["night"]), ascii_screen_of(STATES["high alarm"])
        for now_s in range(0, 86400, 600):
            panel.close()
            panel.open()
            panel.wake()
            panel.draw(replace(alarm, now_s=now_s))
            lcd.feed(cable.read())
            assert lcd.backlight == 255
            panel.draw(replace(night, now_s=now_s + 300))
        panel.draw(replace(night, now_s=now_s + 3600))
        lcd.feed(cable.read())
        assert 0 < lcd.backlight < 128
        assert lcd.eeprom_writes <= 8 + 48


class TestNextion:
    @pytest.fixture
    def show(self, cable):
        def show(panel, glass, screen, frames=80):
            for _ in range(frames):
                panel.draw(screen)
                glass.feed(burst := cable.read())
                if not burst:
                    break
            return np.asarray(glass.image)

        return show

    @staticmethod
    def box_of(kind, screen):
        return next(w.box for w in colour.layout(screen, 320, 240, plain=True) if isinstance(w, kind))

    @classmethod
    def read_pulse(cls, glass, screen):
        """Reads seven-segment figures by which segments are lit."""
        segments = {"a": (0.5, 0.05), "b": (0.78, 0.27), "c": (0.78, 0.73), "d": (0.5, 0.95)}
        segments |= {"e": (0.22, 0.73), "f": (0.22, 0.27), "g": (0.5, 0.5)}
        names = "abcdef bc abdeg abcdg bcfg acdfg acdefg abc abcdefg abcdfg g"
        figures = dict(zip(names.split(), "0123456789-", strict=True)) | {"": ""}
        box = cls.box_of(Number, screen)
        text = ""
        for cell in np.array_split(crop(np.asarray(glass.image), box).any(axis=2), 3, axis=1):
            height, width = cell.shape
            text += figures[
                "".join(n for n, (x, y) in segments.items() if cell[int(y * height), int(x * width)])
            ]
        return text

    @pytest.mark.parametrize("size", SIZES["nextion"])
    def test_says_what_the_layout_says_in_every_state(self, size, connect, show):
        panel = connect("nextion", size, baud=115200)
        glass = NextionChip(*panel.settings.dimensions)
        for screen in map(ascii_screen_of, [*STATES.values(), measuring(bed='say "hi" \\')]):
            show(panel, glass, screen)
            layout = parts(screen, *panel.settings.dimensions)
            assert glass.words == {w.box: w.text for w in layout if isinstance(w, Text) and w.text}
            assert glass.dim == 100 * screen.brightness

    def test_draws_every_figure(self, connect, show):
        panel, glass = connect("nextion"), NextionChip(320, 240)
        for screen in map(ascii_screen_of, [*map(measuring, (102, 43, 56, 178, 99)), STATES["no face"]]):
            show(panel, glass, screen)
            assert self.read_pulse(glass, screen) == screen.pulse

    def test_the_qr_code_reads_back_and_is_wiped_at_once_even_half_drawn(self, connect, show):
        panel, glass = connect("nextion"), NextionChip(320, 240)
        within, inviting = ascii_screen_of(STATES["within"]), ascii_screen_of(STATES["inviting"])
        assert read_qr(show(panel, glass, within)) == QR_TEXT
        invitation = show(panel, glass, inviting)
        show(panel, glass, within, frames=8)
        assert not (show(panel, glass, inviting, frames=3) != invitation)[invitation == 0].any()
        assert np.array_equal(show(panel, glass, inviting), invitation)

    @pytest.mark.parametrize("changes", [{}, {"pulse_bpm": 198, "alarms": (HIGH,)}], ids=["rest", "alarm"])
    def test_keeps_the_rate_current_within_9600_baud(self, changes, cable, connect, show, clock):
        panel, glass = connect("nextion"), NextionChip(320, 240)
        for frame, screen in enumerate(film(12, panel.fps, **changes)):
            clock.now_s = max(clock.now_s, screen.now_s)
            picture = show(panel, glass, screen, frames=1)
            assert clock.now_s < screen.now_s + 0.1
            if frame > 8 and frame % 4 == 3:
                assert self.read_pulse(glass, screen) == screen.pulse
        inked = crop(picture, self.box_of(Trace, screen)).any(axis=(0, 2)).mean()
        assert (
            (0.5 if changes else 0.9) < inked < 1
        )  # a flashing alarm leaves the trace too little of the line
        lost = ascii_screen_of(STATES["no face"], 12)
        show(panel, glass, lost, frames=1)
        assert not self.read_pulse(glass, lost).strip("-")

    def test_is_repainted_when_it_restarts_or_returns_and_not_while_it_answers(self, cable, connect, show):
        panel, glass = connect("nextion"), NextionChip(320, 240)

        def repainted(now_s, answer):
            cable.answer(answer + b"\xff\xff\xff")
            glass.image.putpixel((0, 239), (9, 9, 9))
            return not show(panel, glass, ascii_screen_of(STATES["no face"], now_s))[239, 0].any()

        assert repainted(0, b"\x66\x00")
        panel.wake()
        assert not repainted(1, b"\x66\x00")
        assert repainted(2, b"\x88")
        assert not repainted(9, b"")
        assert repainted(10, b"\x66\x00") and "No face" in glass.words.values()
        assert glass.questions >= 4

    def test_waking_mends_a_figure_whose_commands_were_lost(self, cable, connect, show):
        panel, glass = connect("nextion"), NextionChip(320, 240)
        cable.answer(b"\x66\x00\xff\xff\xff")
        for pulse_bpm in (102, 134, 156, 179):
            show(panel, glass, ascii_screen_of(measuring(188)))
            screen = ascii_screen_of(measuring(pulse_bpm))
            show(panel, NextionChip(320, 240), screen)
            panel.wake()
            show(panel, glass, screen)
            assert self.read_pulse(glass, screen) == screen.pulse

    def test_is_blanked_after_a_kill(self, cable):
        glass = NextionChip(320, 240)
        clear(Display(driver="nextion", device=cable.device))
        glass.feed(cable.read())
        assert not np.asarray(glass.image).any()
