"""The real driver libraries, over a bus whose far end is a model of the chip."""

import ctypes
import fcntl
import gc
import struct
import sys
from contextlib import closing
from types import SimpleNamespace

import luma.core.device
import numpy as np
import pytest

from appliance.displays.layouts import characters
from appliance.displays.output import DisplayOutput, clear, probe
from appliance.displays.panels import hd44780, make_panel, oled
from appliance.settings.display import Display
from tests.displays.controllers import Hd44780Chip, OledChip, SpiChip
from tests.displays.states import STATES, ascii_screen_of, film, picture_of, screen_of
from tests.waiting import wait_for

MEASURING = screen_of(STATES["measuring"])


def awake(settings):
    panel = make_panel(settings)
    panel.open()
    panel.wake()
    return closing(panel)


@pytest.mark.parametrize("driver", ["ssd1306", "sh1106"])
class TestOled:
    @pytest.fixture
    def chip(self, driver, monkeypatch):
        chip = OledChip(paged=driver == "sh1106")
        monkeypatch.setattr(oled, "SMBus", chip)
        return chip

    def test_shows_every_state(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            for screen in map(screen_of, STATES.values()):
                panel.draw(screen)
                assert np.array_equal(chip.picture(), picture_of(screen)[..., 0] > 0)

    def test_needs_under_a_fifth_of_a_100_khz_bus(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            for screen in film(10, panel.fps):
                panel.draw(screen)
        assert chip.bytes * 9 / 10 < 20_000

    def test_dims_at_night(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            panel.draw(MEASURING)
            day = chip.contrast
            panel.draw(screen_of(STATES["night"]))
        assert 0 < chip.contrast < day / 2

    def test_waking_neither_blinks_nor_leaks_and_mends_an_unnoticed_power_cut(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            panel.draw(MEASURING)
            before = chip.picture()
            panel.wake()
            assert chip.blinks == 0 and np.array_equal(chip.picture(), before)
            chip.power_on()
            panel.wake()
            panel.draw(MEASURING)
            assert np.array_equal(chip.picture(), before)
        gc.collect()
        assert not [kept for kept in gc.get_objects() if luma.core.device.device in type(kept).__mro__]

    def test_is_taken_up_whenever_it_is_plugged_in_and_is_dark_after_closing(self, driver, chip):
        output = DisplayOutput(Display(driver=driver), lambda: STATES["measuring"])
        chip.plugged = False
        output.start()
        for _ in range(3):
            chip.plugged = False
            wait_for(lambda: output.check().level == "failed")
            assert "0x3C" in output.check().finding and "wiring" in output.check().remedy
            chip.power_on()
            chip.plugged = True
            wait_for(lambda: output.check().level == "ok" and chip.picture().any())
        output.close()
        wait_for(lambda: chip.open_handles == 0)
        assert not chip.picture().any()

    def test_is_left_alone_by_a_probe_and_blanked_after_a_kill(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            panel.draw(MEASURING)
        assert probe(Display(driver=driver)).level == "ok" and chip.picture().any()
        assert probe(Display(driver=driver, i2c_address="0x3D")).level == "failed"
        clear(Display(driver=driver))
        assert not chip.picture().any()


@pytest.mark.parametrize("size", ["16x2", "20x4"])
class TestHd44780:
    @pytest.fixture
    def chip(self, monkeypatch):
        chip = Hd44780Chip()
        monkeypatch.setattr(hd44780, "SMBus", chip)
        return chip

    def test_shows_every_state_with_its_custom_characters(self, size, chip):
        settings = Display(driver="hd44780", size=size)
        with awake(settings) as panel:
            for name, snapshot in STATES.items():
                panel.draw(ascii_screen_of(snapshot))
                assert chip.lines(*settings.dimensions) == characters.layout(
                    ascii_screen_of(snapshot), *settings.dimensions
                )
                assert chip.on and chip.backlight == (name != "night")
            chip.clear()
            panel.draw(ascii_screen_of(snapshot))
        assert "".join(chip.lines(20, 4)).isspace()  # since nothing had changed, nothing was written
        assert chip.glyph_rows == [row for glyph in characters.GLYPHS for row in glyph]

    @pytest.mark.parametrize("half_a_byte", [None, 0x00, 0x40, 0xC0])
    def test_is_blanked_after_a_kill_even_in_the_middle_of_a_byte(self, size, chip, half_a_byte):
        settings = Display(driver="hd44780", size=size)
        with awake(settings) as panel:
            panel.draw(MEASURING)
        chip.half = half_a_byte
        clear(settings)
        assert "".join(chip.lines(20, 4)).isspace()

    def test_keeps_its_backlight_while_waking_and_mends_a_power_cut(self, size, chip):
        with awake(Display(driver="hd44780", size=size)) as panel:
            panel.draw(MEASURING)
            before = chip.lines(20, 4)
            chip.power_on()
            panel.wake()
            assert chip.backlight
            panel.draw(MEASURING)
        assert chip.lines(20, 4) == before


@pytest.mark.parametrize("driver", ["st7789", "ili9341"])
class TestSpiLcd:
    @pytest.fixture
    def chip(self, driver, pins, monkeypatch):
        chip = SpiChip(pins.pin(24), *Display(driver=driver).dimensions)
        monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: chip))
        return chip

    def test_shows_every_state(self, driver, chip, pins):
        with awake(Display(driver=driver)) as panel:
            assert [state.state for state in pins.pin(25).states][-2:] == [False, True]
            assert not pins.pin(18).state
            for screen in map(screen_of, STATES.values()):
                panel.draw(screen)
                assert np.array_equal(chip.picture(), picture_of(screen, *panel.settings.dimensions))
            assert chip.opened == (0, 0) and pins.pin(18).state
        assert chip.opened is None

    def test_needs_under_a_tenth_of_the_bus(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            for screen in film(10, panel.fps):
                panel.draw(screen)
        assert chip.bytes * 8 / 10 < chip.max_speed_hz / 10

    def test_mends_a_power_cut_and_is_blanked_after_a_kill(self, driver, chip):
        with awake(Display(driver=driver)) as panel:
            panel.draw(MEASURING)
            chip.power_on()
            panel.wake()
            panel.draw(MEASURING)
            assert np.array_equal(chip.picture(), picture_of(MEASURING, *panel.settings.dimensions))
        clear(Display(driver=driver))
        assert not chip.picture().any()

    def test_names_a_missing_library_and_a_pin_in_use(self, driver, chip, monkeypatch):
        with awake(Display(driver=driver)):
            assert "in use" in probe(Display(driver=driver)).finding
        monkeypatch.setitem(sys.modules, "spidev", None)
        assert probe(Display(driver=driver)).remedy == "Install python3-spidev."


class FixedInfo(ctypes.Structure):
    """The start of fb_fix_screeninfo, laid out by the C compiler's rules."""

    _fields_ = [
        ("id", ctypes.c_char * 16),
        ("smem_start", ctypes.c_ulong),
        *[(name, ctypes.c_uint32) for name in ("smem_len", "type", "type_aux", "visual")],
        *[(name, ctypes.c_uint16) for name in ("xpanstep", "ypanstep", "ywrapstep")],
        ("line_length", ctypes.c_uint32),
    ]


class TestFramebuffer:
    RGB565, BGR, BGRA, RGBX = (
        (16, 11, 5, 0, 5, 6, 0, 0, 5, 0, 0, 0, 0),
        (24, 16, 8, 0, 8, 8, 0, 0, 8, 0, 0, 0, 0),
        (32, 16, 8, 0, 8, 8, 0, 0, 8, 0, 24, 8, 0),
        (32, 0, 8, 0, 8, 8, 0, 16, 8, 0, 0, 0, 0),
    )
    ROW_BYTES = 2048  # padded

    @pytest.fixture
    def mode(self, tmp_path, monkeypatch):
        """A file for the video memory, and the kernel's two answers about it."""
        memory = tmp_path / "fb0"
        memory.write_bytes(b"\x07" * self.ROW_BYTES * 300)
        mode = SimpleNamespace(size=(480, 272), format=self.RGB565)
        mode.settings = Display(driver="framebuffer", device=str(memory))
        mode.rows = lambda: np.fromfile(memory, np.uint8).reshape(-1, self.ROW_BYTES)

        def ioctl(file, request, room):
            bits, *fields = mode.format
            return {
                0x4600: struct.pack("20I", *mode.size, *mode.size, 0, 0, bits, 0, *fields),
                0x4602: bytes(FixedInfo(smem_len=self.ROW_BYTES * 300, line_length=self.ROW_BYTES)),
            }[request].ljust(len(room), b"\0")

        monkeypatch.setattr(fcntl, "ioctl", ioctl)
        return mode

    @pytest.mark.parametrize(("format", "rgb_at"), [(BGR, [2, 1, 0]), (BGRA, [2, 1, 0]), (RGBX, [0, 1, 2])])
    def test_follows_the_byte_order_and_spares_the_padding(self, mode, format, rgb_at):
        mode.format, pixel_bytes = format, format[0] // 8
        with awake(mode.settings) as panel:
            for screen in film(1, 4):
                panel.draw(screen)
        glass = mode.rows()[:272, : 480 * pixel_bytes].reshape(272, 480, -1)
        assert np.array_equal(glass[..., rgb_at], picture_of(screen, 480, 272))
        assert format != self.BGRA or (glass[..., 3] == 255).all()
        assert (mode.rows()[:, 480 * pixel_bytes :] == 7).all()

    def test_packs_16_bits_follows_a_change_of_screen_and_is_blanked_after_a_kill(self, mode):
        with awake(mode.settings) as panel:
            panel.draw(MEASURING)
            mode.size = (640, 300)
            panel.wake()
            panel.draw(MEASURING)
        words = mode.rows().view("<u2")[:, :640]
        shown = np.dstack([words >> 11, words >> 5 & 63, words & 31])
        assert np.array_equal(shown, picture_of(MEASURING, 640, 300) >> np.array([3, 2, 3]))
        clear(mode.settings)
        assert not mode.rows()[:, :1280].any()

    def test_refuses_a_screen_that_it_cannot_draw_on(self, mode):
        mode.size = (160, 128)
        assert "too small" in probe(mode.settings).finding
        mode.format = (8, *self.RGB565[1:])
        assert "too few colours" in probe(mode.settings).finding
