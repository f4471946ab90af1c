"""gpiozero's real lgpio back end, over a model of lgpio on a Pi 5 with a recent kernel."""

import fcntl
import struct
import sys
from pathlib import Path

import pytest
from gpiozero import Device
from gpiozero.pins import local

from appliance import buzzer
from appliance.buzzer import BuzzerOutput, quiet
from appliance.hardware import gpio
from appliance.settings.display import Buzzer
from tests.displays.states import HIGH, measuring
from tests.waiting import wait_for

CHIPS = {11: "gpio-brcmstb@107d508500", 12: "gpio-brcmstb@107d517c00", 15: "pinctrl-rp1"}


class Lgpio:
    BOTH_EDGES, RISING_EDGE, FALLING_EDGE = 3, 1, 2
    SET_PULL_NONE, SET_PULL_UP, SET_PULL_DOWN = 128, 32, 64
    error = type("error", (Exception,), {"__module__": "lgpio"})

    def __init__(self):
        self.chip, self.is_output, self.level = None, False, 0
        self.pwm_hz, self.tones = 0, []  # lgpio writes the pin at each cycle, whatever the duty

    def gpiochip_open(self, chip):
        if chip not in CHIPS:
            raise self.error("can not open gpiochip")
        self.chip = chip
        return 1

    def gpiochip_close(self, handle):
        pass

    def gpio_claim_input(self, handle, pin, flags=0):
        self.is_output = False

    def gpio_claim_output(self, handle, pin):
        self.is_output = True

    def gpio_get_mode(self, handle, pin):
        return 2 * self.is_output

    def gpio_read(self, handle, pin):
        return self.level

    def gpio_write(self, handle, pin, level):
        self.level = level

    def tx_pwm(self, handle, pin, frequency, duty):
        if not frequency and not self.pwm_hz:
            raise self.error("bad PWM micros")
        self.pwm_hz = frequency
        if duty:
            self.tones.append((frequency, duty))
            self.level = 1  # where a stop in the first half of a cycle leaves it


@pytest.fixture
def lgpio(tmp_path, monkeypatch):
    for number in CHIPS:
        (tmp_path / f"gpiochip{number}").touch()

    def ioctl(file, request, room):
        assert request == 2 << 30 | len(room) << 16 | 0xB4 << 8 | 0x01
        name = Path(file.name).name
        return struct.pack("32s32sI", name.encode(), CHIPS[int(name[8:])].encode(), 54)

    monkeypatch.setattr(gpio, "DEVICES", tmp_path)
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    monkeypatch.setattr(local, "get_pi_revision", lambda: 0xD04170)
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setitem(sys.modules, "lgpio", Lgpio())
    yield sys.modules["lgpio"]
    Device.pin_factory.close()
    del sys.modules["gpiozero.pins.lgpio"]


def test_the_headers_chip_is_found_by_its_label(lgpio):
    quiet(Buzzer(kind="active"))
    assert lgpio.chip == 15


def test_a_silent_passive_buzzer_leaves_its_pin_low_and_unwritten(lgpio, monkeypatch):
    monkeypatch.setattr(buzzer, "STEP_S", 0.002)
    shown = [measuring()]
    output = BuzzerOutput(Buzzer(kind="passive"), lambda: shown[-1], lambda: None)
    output.start()
    wait_for(lambda: output.check().level == "ok")
    assert not lgpio.pwm_hz
    shown.append(measuring(alarms=(HIGH,)))
    wait_for(lambda: len(lgpio.tones) > 3)
    shown.append(measuring())
    wait_for(lambda: not lgpio.pwm_hz and not lgpio.level)
    assert output.check().level == "ok" and set(lgpio.tones) == {(2000, 50)}
    output.close()
    wait_for(lambda: not lgpio.is_output)
