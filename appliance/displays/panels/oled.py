"""128x64 OLEDs on I2C. Only changed bytes are sent, so the bus's default 100 kHz is enough."""

from abc import abstractmethod
from types import SimpleNamespace

import numpy as np
from luma.core.interface.serial import i2c
from luma.oled.device import sh1106, ssd1306
from smbus2 import SMBus

from appliance.displays.canvas import Canvas
from appliance.displays.panels import Panel, chips
from appliance.displays.regions import runs
from appliance.displays.screen import Screen
from appliance.readings import Pixels

USUAL_ADDRESS = "0x3C"
NOTHING, CONTRAST, DISPLAY_OFF = 0xE3, 0x81, 0xAE
PAGES, WIDTH = 8, 128  # a page is eight rows, and a byte is one column of it


class Oled(Panel):
    fps = 8
    chip: type

    @abstractmethod
    def _point_at(self, page: int, start: int, stop: int) -> None: ...

    def open(self) -> None:
        bus = self.opened.enter_context(SMBus(self.device))
        self._bus = i2c(bus, address=self.settings.i2c_address or USUAL_ADDRESS)
        self._bus.command(NOTHING)  # fails unless something answers
        self._canvas = Canvas(*self.settings.dimensions, self.settings.rotation)

    def wake(self) -> None:
        def command(first: int, *rest: int) -> None:  # luma begins by turning the panel off, which blinks
            self._bus.command(*(rest if first == DISPLAY_OFF else (first, *rest)))

        chips.start(self.chip, SimpleNamespace(command=command))
        self._shown: Pixels = np.full((PAGES, WIDTH), -1)
        self._brightness: float | None = None
        self._canvas.touch()

    def draw(self, screen: Screen) -> None:
        if screen.brightness != self._brightness:
            self._bus.command(CONTRAST, round(255 * screen.brightness**2))  # the eye is not linear
            self._brightness = screen.brightness
        if self._canvas.draw(screen):
            lit = self._canvas.pixels[..., 0].reshape(PAGES, 8, WIDTH)
            pages = np.packbits(lit, axis=1, bitorder="little")[:, 0]
            self._send(pages, pages != self._shown)
            self._shown = pages
        else:
            self._bus.command(NOTHING)  # so that a still screen is missed when it is unplugged

    def blank(self) -> None:
        self._bus.command(DISPLAY_OFF)
        self._send(np.zeros((PAGES, WIDTH), np.uint8), np.ones((PAGES, WIDTH), bool))

    def _send(self, pages: Pixels, changed: Pixels) -> None:
        for page in np.flatnonzero(changed.any(axis=1)).tolist():
            for start, stop in runs(changed[page], bridging=8):  # pointing costs about eight bytes
                self._point_at(page, start, stop)
                self._bus.data(pages[page, start:stop].tolist())


class Ssd1306(Oled):
    chip = ssd1306

    def _point_at(self, page: int, start: int, stop: int) -> None:
        self._bus.command(0x21, start, stop - 1, 0x22, page, page)


class Sh1106(Oled):
    chip = sh1106

    def _point_at(self, page: int, start: int, stop: int) -> None:
        column = start + 2  # its memory is 132 wide, with the glass in the middle
        self._bus.command(0xB0 | page, column & 0x0F, 0x10 | column >> 4)
