import pytest
import smbus2

from appliance.displays import detection, output
from appliance.displays.detection import detect
from appliance.displays.output import DisplayOutput, clear, probe
from appliance.displays.panels import hd44780, oled
from appliance.settings.display import Display
from tests.displays.controllers import Hd44780Chip, OledChip
from tests.displays.states import STATES
from tests.waiting import wait_for


@pytest.fixture
def plug(tmp_path, monkeypatch):
    """A Pi with nothing on it. Calling this puts a chip on its I2C bus."""
    for name in ("FRAMEBUFFER", "CONNECTORS", "BOARD_MODEL", "I2C_BUS"):
        monkeypatch.setattr(detection, name, tmp_path / name.lower())
    detection.BOARD_MODEL.write_text("Raspberry Pi 5 Model B Rev 1.0\0")
    monkeypatch.setattr(output, "SEARCH_S", 0.01)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)

    def plug(chip, address=None):
        chip.address = address or chip.address
        for module in (oled, hd44780, smbus2):
            monkeypatch.setattr(module, "SMBus", chip)
        return chip

    return plug


def monitor(status):
    detection.FRAMEBUFFER.touch()
    (detection.CONNECTORS / "card1-HDMI-A-1").mkdir(parents=True)
    (detection.CONNECTORS / "card1-HDMI-A-1" / "status").write_text(f"{status}\n")


@pytest.mark.parametrize(
    ("chip", "address", "driver"),
    [
        (OledChip(paged=False), 0x3C, "ssd1306"),
        (OledChip(paged=True), 0x3D, "sh1106"),
        (Hd44780Chip(), 0x27, "hd44780"),
        (Hd44780Chip(), 0x3F, "hd44780"),
    ],
)
def test_each_usual_address_is_tried(plug, chip, address, driver):
    plug(chip, address)
    found = detect(Display(rotation=90, size="800x480", night_brightness=15))
    assert (found.driver, int(found.i2c_address, 16), found.night_brightness) == (driver, address, 15)
    assert Display(**found.model_dump()) == found and probe(Display()).level == "ok"


@pytest.mark.parametrize(("status", "driver"), [("connected", "framebuffer"), ("disconnected", "ssd1306")])
def test_a_monitor_comes_first_if_it_is_connected(plug, status, driver):
    plug(OledChip(paged=False))
    monitor(status)
    assert detect(Display()).driver == driver


def test_a_desktop_and_another_computers_bus_are_left_alone(plug, monkeypatch):
    chip = plug(OledChip(paged=False))
    monitor("connected")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    detection.BOARD_MODEL.unlink()
    assert detect(Display()) is None and chip.bytes == 0


def test_a_stored_choice_is_kept(plug):
    chip = plug(OledChip(paged=False))
    assert probe(Display(driver="none")).level == "skipped"
    assert probe(Display(driver="hd44780")).level == "failed"
    assert chip.bytes == 0


def test_having_none_is_no_fault_but_losing_one_is(plug):
    display = DisplayOutput(Display(), lambda: STATES["first start"])
    display.start()
    wait_for(lambda: display.check().level == "skipped")
    chip = plug(OledChip(paged=True))
    wait_for(lambda: display.check().level == "ok" and chip.picture().any())
    chip.plugged = False
    wait_for(lambda: display.check().level == "failed")
    other = plug(Hd44780Chip())
    wait_for(lambda: "--" in other.lines(16, 2)[0])
    display.close()


def test_the_panel_that_was_found_is_blanked_after_a_kill(plug):
    chip = plug(OledChip(paged=False))
    chip.on = True
    clear(Display())
    assert not chip.picture().any()
