"""Character LCDs with a serial backpack. Both kinds keep settings in EEPROM, so those are sent sparingly."""

import time
from abc import abstractmethod

from appliance.displays.layouts.characters import GLYPHS
from appliance.displays.panels.character_lcd import MOVE, ROW_ADDRESSES, CharacterLcd
from appliance.displays.panels.wire import Wire
from appliance.displays.screen import Screen

STORE_S = 0.1  # a backpack reads nothing while it writes EEPROM and restarts the LCD
# Alarms may come and go all night, and each brings full brightness. This holds the writes to 48 a day.
DIM_AFTER_S = 3600.0
_SERLCD_GLYPHS = {slot: f"|{chr(35 + slot)}" for slot in range(len(GLYPHS))}


class SerialLcd(CharacterLcd):
    clear: bytes
    _stored = False
    _brightness: float | None = None
    _may_dim_s = 0.0

    @abstractmethod
    def stored_set_up(self) -> list[bytes]:
        """Commands whose effect outlasts a power cut. They are sent once, however often the port reopens."""

    @abstractmethod
    def backlight(self, level: int) -> bytes: ...

    def open(self) -> None:
        self.wire = self.opened.enter_context(Wire(self.device, self.settings.baud))

    def wake(self) -> None:
        super().wake()
        if not self._stored:
            self._stored = True
            for command in self.stored_set_up():
                self.wire.send(command)
                time.sleep(STORE_S)

    def draw(self, screen: Screen) -> None:
        brighter = self._brightness is None or screen.brightness > self._brightness
        if brighter or (screen.brightness != self._brightness and screen.now_s >= self._may_dim_s):
            self.wire.send(self.backlight(round(255 * screen.brightness**2)))
            self._brightness, self._may_dim_s = screen.brightness, screen.now_s + DIM_AFTER_S
        super().draw(screen)

    def blank(self) -> None:
        self.wire.send(self.clear)


class MatrixOrbital(SerialLcd):
    """Also Adafruit's backpack. Custom characters live in RAM, so they are sent at each wake."""

    clear = b"\xfe\x58"

    def stored_set_up(self) -> list[bytes]:
        return [b"\xfe\x52"]  # or writing the last cell would scroll

    def wake(self) -> None:
        super().wake()
        for slot, glyph in enumerate(GLYPHS):
            self.wire.send(bytes([0xFE, 0x4E, slot, *glyph]))

    def write(self, column: int, row: int, text: str) -> None:
        self.wire.send(bytes([0xFE, 0x47, column + 1, row + 1]) + text.encode("ascii"))

    def backlight(self, level: int) -> bytes:
        return bytes([0xFE, 0x99, level])


class SerLcd(SerialLcd):
    """SparkFun's, with the OpenLCD firmware."""

    clear = b"|-"

    def stored_set_up(self) -> list[bytes]:
        return [bytes([0x7C, 27 + slot, *glyph]) for slot, glyph in enumerate(GLYPHS)]

    def write(self, column: int, row: int, text: str) -> None:
        move = bytes([0xFE, MOVE | ROW_ADDRESSES[row] + column])
        self.wire.send(move + text.translate(_SERLCD_GLYPHS).encode("ascii"))

    def backlight(self, level: int) -> bytes:
        return b"|+" + bytes([level] * 3)
