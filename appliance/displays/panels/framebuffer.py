"""The Linux framebuffer, for HDMI and DSI screens."""

import fcntl
import mmap
import os
import struct
from typing import NamedTuple

import cv2
import numpy as np

from appliance.displays.canvas import Canvas
from appliance.displays.panels import Panel
from appliance.displays.regions import crop
from appliance.displays.screen import Screen
from appliance.readings import Pixels

# From linux/fb.h: the two requests, and the start of the structure that each fills in.
GET_VARIABLE_INFO, GET_FIXED_INFO = 0x4600, 0x4602
VARIABLE_INFO = struct.Struct("20I")
FIXED_INFO = struct.Struct("16sL4I3HI")
SMALLEST_SIDE = 240
# By the bytes of a pixel and the lowest bit of each colour. OpenCV packs these usual ones much faster.
CONVERSIONS = {(2, (11, 5, 0)): cv2.COLOR_RGB2BGR565, (4, (16, 8, 0)): cv2.COLOR_RGB2BGRA}


class Geometry(NamedTuple):
    width: int
    height: int
    pixel_bytes: int
    row_bytes: int  # may hold padding
    first_byte: int
    memory_bytes: int
    fields: tuple[tuple[int, int], ...]  # the lowest bit and the number of bits of red, green, blue and alpha


class Framebuffer(Panel):
    fps = 12

    def open(self) -> None:
        self._file = os.open(self.device, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        self.opened.callback(os.close, self._file)
        self._geometry = geometry = _geometry(self._file)
        if geometry.pixel_bytes < 2:
            raise self.fault("it has too few colours", "Set it to 16, 24 or 32 bits a pixel.")
        if min(geometry.width, geometry.height) < SMALLEST_SIDE:
            raise self.fault("it is too small", f"Use a screen of at least {SMALLEST_SIDE} pixels each way.")
        self._memory = self.opened.enter_context(mmap.mmap(self._file, geometry.memory_bytes))
        self._canvas = Canvas(geometry.width, geometry.height, self.settings.rotation)

    def wake(self) -> None:
        if _geometry(self._file) != self._geometry:
            self.close()
            self.open()
        self._canvas.touch()  # which also covers whatever the console has printed

    def draw(self, screen: Screen) -> None:
        for box in self._canvas.draw(screen):
            crop(self._glass(), box)[:] = self._pack(crop(self._canvas.pixels, box))

    def blank(self) -> None:
        self._glass()[:] = self._pack(np.zeros((1, 1, 3), np.uint8))

    def _glass(self) -> Pixels:
        """The visible memory. It is made anew each time, since a map cannot close while a view lives."""
        width, height, pixel_bytes, row_bytes, first_byte, _, _ = self._geometry
        shape, strides = (height, width, pixel_bytes), (row_bytes, pixel_bytes, 1)
        return np.ndarray(shape, np.uint8, self._memory, first_byte, strides)

    def _pack(self, rgb: Pixels) -> Pixels:
        *colours, (alpha_shift, alpha_bits) = self._geometry.fields
        (red, _), (green, _), (blue, _) = colours
        if conversion := CONVERSIONS.get((self._geometry.pixel_bytes, (red, green, blue))):
            return cv2.cvtColor(rgb, conversion)
        word = "<u2" if self._geometry.pixel_bytes == 2 else "<u4"
        packed = np.full(rgb.shape[:2], ((1 << alpha_bits) - 1) << alpha_shift, word)
        for channel, (shift, bits) in enumerate(colours):
            packed |= (rgb[..., channel] >> (8 - bits)).astype(word) << shift
        return packed[..., None].view(np.uint8)[..., : self._geometry.pixel_bytes]


def _geometry(file: int) -> Geometry:
    room = bytes(256)  # more than either structure takes
    variable = VARIABLE_INFO.unpack_from(fcntl.ioctl(file, GET_VARIABLE_INFO, room))
    _, _, memory_bytes, *_, row_bytes = FIXED_INFO.unpack_from(fcntl.ioctl(file, GET_FIXED_INFO, room))
    width, height, _, _, left, top, pixel_bits = variable[:7]
    first_byte = top * row_bytes + left * pixel_bits // 8
    fields = tuple(zip(variable[8::3], variable[9::3], strict=True))
    return Geometry(width, height, pixel_bits // 8, row_bytes, first_byte, memory_bytes, fields)
