"""The last inch of each panel: a controller that turns the bytes it is sent back into a picture."""

import errno
import re

import numpy as np
from PIL import Image, ImageDraw

# How many bytes follow a command, from the data sheets.
OLED_ARGUMENTS = dict.fromkeys([0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB], 1) | {0x21: 2, 0x22: 2}
ROW_ADDRESSES = (0x00, 0x40, 0x14, 0x54)


class I2cChip:
    """Stands in for smbus2's SMBus."""

    address = None

    def __init__(self):
        self.plugged = True
        self.open_handles = self.bytes = 0
        self.power_on()

    def __call__(self, device):
        return self

    def __enter__(self):
        self.open_handles += 1
        return self

    def __exit__(self, *exception):
        self.open_handles -= 1

    def answer(self, address, count):
        if not self.plugged or address != self.address:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        self.bytes += count + 1


class OledChip(I2cChip):
    address = 0x3C

    def __init__(self, paged):
        self.paged = paged  # an SH1106, which has no windows
        super().__init__()

    def power_on(self):
        self.memory = np.full((8, 132), 0x55, np.uint8)
        self.on, self.blinks, self.contrast = False, 0, 0x7F
        self.page = self.column = 0

    def write_byte(self, address, control):
        self.answer(address, 1)

    def read_byte(self, address):
        self.answer(address, 1)
        return (0x08 if self.paged else 0x03) | (not self.on) << 6

    def write_i2c_block_data(self, address, control, values):
        self.answer(address, len(values) + 1)
        if control == 0x40:
            self.memory[self.page, self.column : self.column + len(values)] = values
            self.column += len(values)
            return
        while values:
            code = values.pop(0)
            self.obey(code, *[values.pop(0) for _ in range(OLED_ARGUMENTS.get(code, 0))])

    def obey(self, code, *arguments):
        if code in (0xAE, 0xAF):
            self.blinks += self.on and code == 0xAE
            self.on = code == 0xAF
        elif code == 0x81:
            self.contrast = arguments[0]
        elif not self.paged:
            self.column = arguments[0] if code == 0x21 else self.column
            self.page = arguments[0] if code == 0x22 else self.page
        elif code < 0x10:
            self.column = self.column & 0xF0 | code
        elif code < 0x20:
            self.column = self.column & 0x0F | (code & 0x0F) << 4
        elif code & 0xF8 == 0xB0:
            self.page = code & 0x07

    def picture(self):
        glass = self.memory[:, 2:130] if self.paged else self.memory[:, :128]
        return np.unpackbits(glass, axis=0, bitorder="little").astype(bool) & self.on


class CharacterMemory:
    def clear(self):
        self.cells, self.at = [" "] * 128, 0

    def put(self, code):
        self.cells[self.at] = chr(code)
        self.at += 1

    def lines(self, columns, rows):
        return ["".join(self.cells[start : start + columns]) for start in ROW_ADDRESSES[:rows]]


class Hd44780Chip(I2cChip, CharacterMemory):
    """Behind a PCF8574: register select on bit 0, enable on 2, backlight on 3 and data on 4 to 7."""

    address = 0x27

    def power_on(self):
        self.clear()
        self.glyph_rows, self.defining = [0] * 64, False
        self.four_bits, self.half, self.pins, self.on = False, None, 0, False

    @property
    def backlight(self):
        return bool(self.pins & 0x08)

    def read_byte(self, address):
        self.answer(address, 1)

    def write_byte(self, address, pins):
        self.answer(address, 1)
        if self.pins & 0x04 and not pins & 0x04:
            if self.four_bits and self.half is None:
                self.half = pins & 0xF0
            else:
                byte, self.half = self.half | pins >> 4 if self.four_bits else pins & 0xF0, None
                (self.store if pins & 0x01 else self.obey)(byte)
        self.pins = pins

    def store(self, byte):
        if self.defining:
            self.glyph_rows[self.at] = byte
            self.at += 1
        else:
            self.put(byte)

    def obey(self, code):
        if code >= 0x40:
            self.defining = code < 0x80
            self.at = code & (0x3F if self.defining else 0x7F)
        elif code >= 0x20:
            self.four_bits = not code & 0x10
        elif 0x08 <= code < 0x10:
            self.on = bool(code & 0x04)
        elif code == 0x01:
            self.clear()


class Backpack(CharacterMemory):
    """Matrix Orbital's commands as Adafruit's firmware takes them, or SparkFun's."""

    def __init__(self, sparkfun):
        self.sparkfun = sparkfun
        self.glyphs, self.eeprom_writes, self.backlight = {}, 0, None
        self.clear()

    def feed(self, data):
        stream = iter(data)
        for byte in stream:
            if byte == 0xFE and self.sparkfun:
                self.at = next(stream) ^ 0x80
            elif byte == 0xFE:
                self.matrix_orbital(next(stream), stream)
            elif byte == 0x7C and self.sparkfun:
                self.setting(next(stream), stream)
            else:
                assert 32 <= byte < 127 or (byte < 8 and not self.sparkfun)
                self.put(byte)

    def matrix_orbital(self, code, stream):
        self.eeprom_writes += code in (0x52, 0x99)
        if code == 0x58:
            self.clear()
        elif code == 0x47:
            self.at = next(stream) - 1 + ROW_ADDRESSES[next(stream) - 1]
        elif code == 0x4E:
            slot, *rows = [next(stream) for _ in range(9)]
            self.glyphs[slot] = tuple(rows)
        elif code == 0x99:
            self.backlight = next(stream)
        else:
            assert code == 0x52

    def setting(self, code, stream):
        if 27 <= code <= 34:
            self.glyphs[code - 27] = tuple(next(stream) for _ in range(8))
            self.eeprom_writes += 1
            self.clear()
        elif 35 <= code <= 42:
            self.put(code - 35)
        elif code == 0x2B:
            self.backlight = max(next(stream) for _ in range(3))
            self.eeprom_writes += 1
        else:
            assert code == 0x2D
            self.clear()


class SpiChip:
    """Stands in for spidev's SpiDev, with an ST7789 or an ILI9341 on it."""

    def __init__(self, data_pin, width, height):
        self.data_pin, self.size, self.bytes = data_pin, (height, width, 3), 0
        self.power_on()

    def power_on(self):
        self.memory, self.registers = np.full(self.size, 99, np.uint8), {}

    def open(self, bus, device):
        self.opened = (bus, device)

    def close(self):
        self.opened = None

    def writebytes2(self, values):
        values = bytes(values)
        self.bytes += len(values)
        if not self.data_pin.state:
            (self.code,) = values
            self.registers[self.code] = b""
        elif self.code != 0x2C:
            self.registers[self.code] = values
        else:
            (left, right), (top, bottom) = (np.frombuffer(self.registers[at], ">u2") for at in (0x2A, 0x2B))
            window = self.memory[top : bottom + 1, left : right + 1]
            window[:] = np.frombuffer(values, np.uint8).reshape(window.shape)

    def picture(self):
        awake_and_on = 0x11 in self.registers and 0x29 in self.registers
        return self.memory * (
            awake_and_on and self.registers[0x3A][0] & 0x07 == 6
        )  # 6 is three bytes a pixel


class NextionChip:
    """Draws shapes, and keeps words by their box, supposing a font 8 pixels wide and 16 high."""

    def __init__(self, width, height):
        self.image = Image.new("RGB", (width, height), "white")
        self.words, self.dim, self.questions = {}, 100, 0

    def feed(self, data):
        *commands, rest = data.split(b"\xff\xff\xff")
        assert not rest
        for command in filter(None, commands):
            name, numbers, text = re.fullmatch(
                r'([a-z]+)[ =]?([\d,]*)(?:"((?:[^"\\]|\\["\\])*)")?', command.decode("ascii")
            ).groups()
            arguments = [int(number) for number in numbers.split(",") if number]
            getattr(self, f"do_{name}")(
                *arguments, *([] if text is None else [re.sub(r"\\(.)", r"\1", text)])
            )

    def do_bkcmd(self, level):
        assert level == 0

    def do_sleep(self, asleep):
        assert not asleep

    def do_ussp(self, seconds):
        assert seconds >= 3

    def do_usup(self, wakes):
        assert wakes

    def do_sendme(self):
        self.questions += 1

    def do_dim(self, percent):
        self.dim = percent

    def do_cls(self, colour):
        self.do_fill(0, 0, *self.image.size, colour)

    def do_fill(self, x, y, width, height, colour):
        assert 0 < width <= self.image.width - x and 0 < height <= self.image.height - y
        self.image.paste(rgb(colour), (x, y, x + width, y + height))
        self.words = {
            (left, top, wide, high): text
            for (left, top, wide, high), text in self.words.items()
            if not (left < x + width and x < left + wide and top < y + height and y < top + high)
        }

    def do_line(self, x1, y1, x2, y2, colour):
        ImageDraw.Draw(self.image).line((x1, y1, x2, y2), rgb(colour))

    def do_cirs(self, x, y, radius, colour):
        ImageDraw.Draw(self.image).ellipse((x - radius, y - radius, x + radius, y + radius), rgb(colour))

    def do_xstr(self, x, y, width, height, font, ink, ground, across, down, solid, text):
        assert len(text) * 8 <= width and height >= 16, f"{text} does not fit"
        self.do_fill(x, y, width, height, ground)
        self.words[x, y, width, height] = text


def rgb(rgb565):
    return rgb565 >> 11 << 3, (rgb565 >> 5 & 63) << 2, (rgb565 & 31) << 3
