import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest
from PIL import Image
from pydantic import ValidationError

from appliance.displays.output import DisplayOutput, clear, frame_rate, probe
from appliance.displays.panels import DRIVERS
from appliance.errors import PulseboxError
from appliance.hardware import peripheral
from appliance.settings.display import Display, Driver
from tests.displays.states import HIGH, STATES, measuring, picture_of, screen_of
from tests.waiting import wait_for


@pytest.fixture
def box(tmp_path):
    """A running output on the png driver, which draws whatever `box.snapshots` gives."""
    box = SimpleNamespace(path=tmp_path / "screens" / "screen.png", snapshots=lambda: STATES["no face"])
    box.path.parent.mkdir()
    box.output = DisplayOutput(Display(driver="png", path=str(box.path)), lambda: box.snapshots())
    box.picture = lambda: np.asarray(Image.open(box.path).convert("RGB"))
    box.output.start()
    wait_for(lambda: box.output.check().level == "ok")
    yield box
    box.output.close()


def test_the_file_follows_the_snapshots_and_is_blank_after_closing(box):
    assert np.array_equal(box.picture(), picture_of(screen_of(STATES["no face"])))
    box.snapshots = lambda: STATES["standby"]
    wait_for(lambda: np.array_equal(box.picture(), picture_of(screen_of(STATES["standby"]))))
    box.output.close()
    wait_for(lambda: not box.picture().any())
    assert list(box.path.parent.iterdir()) == [box.path] and box.path.stat().st_mode & 0o077 == 0


def test_the_test_button_shows_a_message(box):
    assert "test message" in box.output.test().finding
    wait_for(lambda: box.picture()[0].all())


@pytest.mark.parametrize("bug", [lambda: 1 / 0, sys.exit])
def test_a_bug_leaves_no_number_up_is_not_blamed_on_the_wiring_and_is_outlived(box, bug, caplog):
    box.snapshots = bug
    wait_for(lambda: "bug" in box.output.check().finding and not box.picture().any())
    wait_for(lambda: "Traceback" in caplog.text)
    assert "wiring" not in caplog.text
    box.snapshots = measuring
    wait_for(lambda: box.output.check().level == "ok" and box.picture().any())


def test_a_fault_is_logged_once_and_mends_itself(box, caplog, tmp_path):
    box.path.parent.rename(tmp_path / "away")
    box.snapshots = lambda: STATES["standby"]
    wait_for(lambda: box.output.check().level == "failed")
    assert box.output.check().finding == f"png on {box.path}: no such file or directory."
    assert box.output.test().level == "failed"
    time.sleep(0.2)  # several retries
    box.path.parent.mkdir()
    wait_for(lambda: box.output.check().level == "ok")
    assert (
        len(
            [
                record
                for record in caplog.records
                if str(box.path) in record.getMessage() and record.levelname == "WARNING"
            ]
        )
        == 1
    )


def test_a_hung_panel_is_reported_and_does_not_hold_up_closing(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(peripheral, "HUNG_S", 0.2)
    settings = Display(driver="png", path=str(tmp_path / "screen.png"))
    output = DisplayOutput(settings, lambda: released.wait() and STATES["no face"])
    output.start()
    wait_for(lambda: "hung" in output.check().finding)
    output.close()
    released.set()


def test_it_draws_less_often_while_shedding_but_still_flashes_an_alarm():
    panel = SimpleNamespace(fps=12)
    snapshots = [measuring(), measuring(shedding=True), measuring(shedding=True, alarms=(HIGH,))]
    assert [frame_rate(panel, snapshot) for snapshot in snapshots] == [12, 1, 4]


def test_it_draws_less_often_while_nothing_moves():
    panel = SimpleNamespace(fps=12, still_fps=2)
    states = ("standby", "inviting", "bed empty", "low priority", "no breathing", "guiding")
    assert [frame_rate(panel, STATES[name]) for name in states] == [2, 2, 2, 12, 12, 12]


def test_no_display_is_no_thread_and_no_fault():
    output = DisplayOutput(Display(driver="none"), measuring)
    output.start()
    clear(Display(driver="none"))
    assert {output.check().level, output.test().level, probe(Display(driver="none")).level} == {"skipped"}
    output.close()


@pytest.mark.parametrize("driver", ["ssd1306", "sh1106", "hd44780"])
def test_a_missing_bus_is_named_with_its_remedy(driver):
    check = probe(Display(driver=driver, device="/dev/i2c-999"))
    assert check.finding == f"{driver} on /dev/i2c-999: no such file or directory."
    assert "raspi-config" in check.remedy


@pytest.mark.parametrize("driver", sorted(set(DRIVERS) - {"png", "st7789", "ili9341"}))
def test_a_device_that_is_really_a_file_is_refused_and_left_alone(driver, tmp_path):
    (notes := tmp_path / "notes").write_text("precious")
    with pytest.raises(PulseboxError, match=r"display\.device"):
        clear(Display(driver=driver, device=str(notes)))
    assert notes.read_text() == "precious"


def test_png_replaces_only_an_ordinary_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe"):
        with pytest.raises(PulseboxError, match="not an ordinary file"):
            clear(Display(driver="png", path=str(path)))
    assert "display.path" in probe(Display(driver="png")).remedy


def test_systemd_can_blank_the_screen_from_the_settings_alone(tmp_path):
    path = tmp_path / "screen.png"
    Image.new("1", (128, 64), 1).save(path)
    (tmp_path / "settings.toml").write_text(f'[display]\ndriver = "png"\npath = "{path}"\n')
    environment = os.environ | {"STATE_DIRECTORY": str(tmp_path)}
    subprocess.run([sys.executable, "-m", "appliance.cli.clear"], env=environment, check=True)
    assert not np.asarray(Image.open(path)).any()


def test_every_driver_that_can_be_set_exists():
    assert {*DRIVERS, "auto", "none"} == set(get_args(Driver))


@pytest.mark.parametrize(
    "settings",
    [
        {"driver": "hd44780", "size": "128x64"},
        {"driver": "png", "size": "99999x99999"},
        {"driver": "ssd1306", "rotation": 90},
        {"rotation": 45},
        {"i2c_address": "0xFF"},
        {"dc_pin": 25},
        {"backlight_pin": 24},
    ],
    ids=str,
)
def test_settings_that_cannot_work_are_refused(settings):
    with pytest.raises(ValidationError):
        Display(**settings)


def test_an_address_may_be_written_as_a_toml_number():
    assert Display(i2c_address=0x3D).i2c_address == "0x3D"
