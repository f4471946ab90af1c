import re
import runpy
from collections import Counter
from pathlib import Path

import pytest
from gpiozero.pins.mock import MockFactory

from appliance.displays.panels import hd44780, oled
from appliance.settings.display import Buzzer, Display

HW = Path(__file__).parents[2] / "hw"
DRAWING = runpy.run_path(str(HW / "draw_wiring.py"))
TABLES = DRAWING["tables"]()


def gpio_of(diagram, label):
    (name,) = [row[1] for row in TABLES[f"wiring/{diagram}.svg"] if row[-1].startswith(label)]
    return int(re.match(r"GPIO (\d+)", name)[1])


def test_every_diagram_is_drawn_from_its_table():
    drawn = {f"wiring/{path.name}": path.read_text("utf-8") for path in (HW / "wiring").iterdir()}
    assert drawn == {path: DRAWING["diagram"](table) for path, table in TABLES.items()}


@pytest.mark.parametrize("path", TABLES)
def test_each_pin_is_where_the_header_has_it(path):
    header = MockFactory().board_info.headers["J8"].pins
    for pin, name, *_ in TABLES[path][1:]:
        expected = {"3.3 V": "3V3", "Ground": "GND"}.get(name, name.split(",")[0].replace(" ", ""))
        assert header[int(pin)].name == expected


def test_the_tables_agree_with_the_defaults():
    display, buzzer = Display(), Buzzer()
    assert gpio_of("colour-lcd", "DC") == display.dc_pin
    assert gpio_of("colour-lcd", "RST") == display.reset_pin
    assert gpio_of("colour-lcd", "BL") == display.backlight_pin
    assert gpio_of("buzzer", "I/O") == buzzer.pin
    assert gpio_of("button", "One leg") == buzzer.button_pin
    assert all(driver.USUAL_ADDRESS in (HW / "wiring.md").read_text("utf-8") for driver in (oled, hd44780))


def test_the_buzzer_and_the_button_share_no_signal_with_anything():
    signals = [row[1] for table in TABLES.values() for row in table]
    assert signals.count(f"GPIO {Buzzer().pin}") == signals.count(f"GPIO {Buzzer().button_pin}") == 1


@pytest.mark.parametrize("screen", ["oled", "colour-lcd", "character-lcd"])
def test_a_whole_box_shares_only_the_pin_that_has_a_splitter(screen):
    parts = [screen, "buzzer", "button", "rs-232"]
    pins = Counter(row[0] for part in parts for row in TABLES[f"wiring/{part}.svg"][1:])
    assert {pin: wires for pin, wires in pins.items() if wires > 1} == {"17": 2}
    assert re.search(
        r"Splitter wire, one female plug to two .* pin 17", (HW / "README.md").read_text("utf-8")
    )
