"""A PNG that is kept compressed in bands of rows, so that only the bands that changed cost anything.

Pillow compresses the whole picture each time, which at 800x480 costs more than measuring the pulse does.
"""

import struct
from collections.abc import Iterable

import numpy as np
from zlib_ng import zlib_ng as zlib  # four times as quick as Python's own

from appliance.readings import Box, Pixels

BAND_ROWS = 8
SIGNATURE = b"\x89PNG\r\n\x1a\n"
ZLIB_HEADER, LAST_BLOCK = b"\x78\x01", b"\x03\x00"
ADLER_BASE = 65521


class PngEncoder:
    def __init__(self, width: int, height: int) -> None:
        self._header = _chunk(b"IHDR", struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0))  # 8-bit RGB
        # A small table is quick to reset, and a window that holds a whole band never has to slide.
        self._deflater = zlib.compressobj(1, wbits=-15, memLevel=5)
        self._bands = [(b"", 1, 0)] * -(-height // BAND_ROWS)  # each compressed, its checksum and its size

    def encode(self, rgb: Pixels, changed: Iterable[Box]) -> bytes:
        """The first call must name the whole picture as changed."""
        spans = (range(box.y // BAND_ROWS, -(-(box.y + box.height) // BAND_ROWS)) for box in changed)
        for band in set().union(*spans):
            pixels = rgb[band * BAND_ROWS : (band + 1) * BAND_ROWS]
            rows = np.zeros((len(pixels), 1 + pixels[0].size), np.uint8)  # each starts with "no filter"
            rows[:, 1:] = pixels.reshape(len(pixels), -1)
            # After a full flush nothing refers back, so bands can be joined in any combination.
            packed = self._deflater.compress(rows.data) + self._deflater.flush(zlib.Z_FULL_FLUSH)
            self._bands[band] = packed, zlib.adler32(rows.data), rows.size
        stream = [ZLIB_HEADER, *(packed for packed, _, _ in self._bands), LAST_BLOCK, self._checksum()]
        return SIGNATURE + self._header + _chunk(b"IDAT", b"".join(stream)) + _chunk(b"IEND", b"")

    def _checksum(self) -> bytes:
        """The Adler-32 of all the bands, from that of each."""
        low, high = 1, 0
        for _, checksum, size in self._bands:
            high += (checksum >> 16) + size * (low - 1)
            low += (checksum & 0xFFFF) - 1
        return struct.pack(">2H", high % ADLER_BASE, low % ADLER_BASE)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
