"""The drivers. A new one is a `Panel` in a file here, a line in `DRIVERS`, and a name in the settings."""

import errno
import os
from abc import ABC, abstractmethod
from contextlib import ExitStack
from importlib import import_module
from typing import NamedTuple

from appliance.displays.screen import Screen
from appliance.errors import Fault, FaultError
from appliance.settings.display import Display, Driver


class Panel(ABC):
    """One panel. Any method may raise; it is then closed, and opened again later."""

    fps = 4  # a multiple of 4, so that a 2 Hz flash is even
    still_fps = 2  # while nothing on the screen moves

    def __init__(self, settings: Display) -> None:
        self.settings = settings
        self.device = device_of(settings)
        self.name = name_of(settings)
        self.opened = ExitStack()  # whatever `open` took

    @abstractmethod
    def open(self) -> None:
        """Reach the panel, changing nothing on it."""

    @abstractmethod
    def wake(self) -> None:
        """Set it up as if it had just been powered, without a blink if it had not."""

    @abstractmethod
    def draw(self, screen: Screen) -> None:
        """Send what has changed, which after `wake` is everything."""

    @abstractmethod
    def blank(self) -> None:
        """Wipe it. This needs no `wake` first."""

    def close(self) -> None:
        self.opened.close()

    def fault(self, cause: str, remedy: str) -> FaultError:
        return FaultError(Fault(self.name, cause, remedy))


class Bus(NamedTuple):
    usual_device: str
    if_missing: str
    if_denied: str


FILE = Bus(
    "", "Set display.path to a file in a folder that exists.", "Choose a folder that the box can write."
)
I2C = Bus("/dev/i2c-1", "Turn on I2C with raspi-config.", "Add the user to the i2c group.")
SPI = Bus("/dev/spidev0.0", "Turn on SPI with raspi-config.", "Add the user to the spi and gpio groups.")
VIDEO = Bus("/dev/fb0", "Connect the screen before power-on.", "Add the user to the video group.")
SERIAL = Bus("", "Plug it in, and set display.device to its port.", "Add the user to the dialout group.")

# Named and not imported, so that a box loads only the libraries of its own panel.
DRIVERS: dict[Driver, tuple[str, Bus]] = {
    "png": ("png.PngFile", FILE),
    "ssd1306": ("oled.Ssd1306", I2C),
    "sh1106": ("oled.Sh1106", I2C),
    "st7789": ("spi_lcd.St7789", SPI),
    "ili9341": ("spi_lcd.Ili9341", SPI),
    "framebuffer": ("framebuffer.Framebuffer", VIDEO),
    "hd44780": ("hd44780.Hd44780", I2C),
    "nextion": ("nextion.Nextion", SERIAL),
    "matrix_orbital": ("serial_lcd.MatrixOrbital", SERIAL),
    "serlcd": ("serial_lcd.SerLcd", SERIAL),
}


def make_panel(settings: Display) -> Panel:
    if not device_of(settings):
        raise FaultError(
            Fault(settings.driver, "it has nowhere to draw", DRIVERS[settings.driver][1].if_missing)
        )
    module, name = DRIVERS[settings.driver][0].split(".")
    panel: Panel = getattr(import_module(f"{__name__}.{module}"), name)(settings)
    return panel


def device_of(settings: Display) -> str:
    bus = DRIVERS[settings.driver][1]
    return settings.path if bus is FILE else settings.device or bus.usual_device


def name_of(settings: Display) -> str:
    return f"{settings.driver} on {device_of(settings)}"


def explain(settings: Display, error: Exception) -> Fault:
    """What an error of a panel's device or library means."""
    bus = DRIVERS[settings.driver][1]
    number = error.errno if isinstance(error, OSError) else None
    cause = os.strerror(number).lower() if number else str(error).rstrip(".") or type(error).__name__
    if number in (errno.EACCES, errno.EPERM, errno.EROFS):
        remedy = bus.if_denied
    elif number == errno.ENOENT or bus is FILE:
        remedy = "Free some space." if number == errno.ENOSPC else bus.if_missing
    else:
        remedy = "Check the wiring, and display.device" + (" and display.i2c_address." if bus is I2C else ".")
    return Fault(name_of(settings), cause, remedy)
