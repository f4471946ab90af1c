"""An HD44780 character LCD behind the usual PCF8574 I2C backpack."""

import time

from luma.core.interface.serial import pcf8574
from luma.core.util import bytes_to_nibbles
from smbus2 import SMBus

from appliance.displays.layouts.characters import GLYPHS
from appliance.displays.panels.character_lcd import MOVE, ROW_ADDRESSES, CharacterLcd
from appliance.displays.screen import Screen

USUAL_ADDRESS = "0x27"
CLEAR, LEFT_TO_RIGHT, DISPLAY_ON, FOUR_BITS_TWO_LINES, DEFINE = 0x01, 0x06, 0x0C, 0x28, 0x40
SLOWEST_COMMAND_S = 0.005
LIT_FROM = 0.5  # the backlight has a switch, not a dimmer


class Hd44780(CharacterLcd):
    """luma's own device is not used: it blanks the screen for half a second at each start."""

    def open(self) -> None:
        self._smbus = self.opened.enter_context(SMBus(self.device))
        self._address = int(self.settings.i2c_address or USUAL_ADDRESS, 16)
        self._smbus.read_byte(self._address)  # fails unless something answers
        self._light(False)

    def wake(self) -> None:
        super().wake()
        self._get_in_step()
        self._command(LEFT_TO_RIGHT, DEFINE)
        self._bus.data(bytes_to_nibbles([row for glyph in GLYPHS for row in glyph]))

    def draw(self, screen: Screen) -> None:
        self._light(screen.brightness >= LIT_FROM)
        # This carries the backlight's bit, and fails at once if a still screen has been unplugged.
        self._command(DISPLAY_ON)
        super().draw(screen)

    def write(self, column: int, row: int, text: str) -> None:
        self._command(MOVE | ROW_ADDRESSES[row] + column)
        self._bus.data(bytes_to_nibbles(text.encode("ascii")))

    def blank(self) -> None:
        self._light(False)
        self._get_in_step()
        self._command(CLEAR)

    def _get_in_step(self) -> None:
        """The data sheet's reset by instruction, which works even between the two halves of a byte."""
        for nibble in (0x3, 0x3, 0x3, 0x2):
            self._bus.command(nibble)
            time.sleep(SLOWEST_COMMAND_S)
        self._command(FOUR_BITS_TWO_LINES)

    def _light(self, lit: bool) -> None:
        self._bus = pcf8574(bus=self._smbus, address=self._address, backlight_enabled=lit)

    def _command(self, *codes: int) -> None:
        self._bus.command(*bytes_to_nibbles(codes))
