"""Colour LCDs on SPI. Only changed windows are sent."""

import re
import struct
import time
from collections.abc import Sequence

from gpiozero import DigitalOutputDevice
from luma.lcd.device import ili9341, st7789

from appliance.displays.canvas import Canvas
from appliance.displays.panels import Panel, chips
from appliance.displays.regions import crop
from appliance.displays.screen import Screen
from appliance.hardware.gpio import claiming_pins
from appliance.readings import Box

SPEED_HZ = 16_000_000  # a whole picture in 0.12 s, and still slow enough for jumper wires
RESET_S = 0.12  # both chips need this long after a reset
COLUMNS, ROWS, WRITE = 0x2A, 0x2B, 0x2C


class SpiLcd(Panel):
    """Also the bus that luma starts the chip over, since luma's own needs RPi.GPIO, which a Pi 5 lacks."""

    fps = 12
    chip: type
    spi_mode = 0

    def open(self) -> None:
        try:
            import spidev
        except ImportError as error:
            raise self.fault("the spidev module is missing", "Install python3-spidev.") from error
        if not (numbers := re.fullmatch(r"/dev/spidev(\d+)\.(\d+)", self.device)):
            raise self.fault("it is not an SPI device", "Leave display.device empty.")
        self._spi = spidev.SpiDev()
        self.opened.callback(self._spi.close)
        self._spi.open(*map(int, numbers.groups()))
        self._spi.max_speed_hz, self._spi.mode = SPEED_HZ, self.spi_mode
        settings, take = self.settings, self.opened.enter_context
        with claiming_pins(self.name):
            self._is_data = take(DigitalOutputDevice(settings.dc_pin))
            self._reset = take(DigitalOutputDevice(settings.reset_pin, active_high=False))
            self._backlight = take(DigitalOutputDevice(settings.backlight_pin))
        self._canvas = Canvas(*settings.dimensions, settings.rotation)

    def wake(self) -> None:
        if not self._backlight.is_active:  # the first wake since opening
            self._reset.on()
            time.sleep(0.001)
            self._reset.off()
            time.sleep(RESET_S)
        width, height = self.settings.dimensions
        chips.start(self.chip, self, width=width, height=height, backlight=lambda on: None)
        self._canvas.touch()

    def draw(self, screen: Screen) -> None:
        for box in self._canvas.draw(screen):
            self._send(box, crop(self._canvas.pixels, box).tobytes())
        if not self._backlight.is_active:  # not before, since the memory starts as noise
            self._backlight.on()

    def blank(self) -> None:
        self._backlight.off()
        width, height = self.settings.dimensions
        self._send(Box(0, 0, width, height), bytes(width * height * 3))

    def command(self, code: int) -> None:
        self._is_data.off()
        self._spi.writebytes2([code])

    def data(self, values: Sequence[int]) -> None:
        self._is_data.on()
        self._spi.writebytes2(values)  # which, unlike writebytes, takes any length

    def _send(self, box: Box, rgb: bytes) -> None:
        for code, values in (
            (COLUMNS, struct.pack(">HH", box.x, box.x + box.width - 1)),
            (ROWS, struct.pack(">HH", box.y, box.y + box.height - 1)),
            (WRITE, rgb),
        ):
            self.command(code)
            self.data(values)


class St7789(SpiLcd):
    chip = st7789
    spi_mode = 3  # modules with no chip-select pin need the clock to idle high


class Ili9341(SpiLcd):
    chip = ili9341
