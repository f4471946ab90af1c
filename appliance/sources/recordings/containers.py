"""Whether a video file is shorter than it says it is. FFmpeg reads many such files without complaint.

MP4, Matroska and AVI are each a chain of chunks that state their own length, so the test is exact.
"""

import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_HEADER_BYTES = 16  # the longest header of the three
_TAIL_BYTES = 512
_MP4_BOXES = set(b"ftyp styp moov moof mdat mfra sidx free skip wide uuid meta pnot".split())


class _Chunk(NamedTuple):
    length: int  # with its header
    step: int  # to the next header, which is inside this chunk if the step is less than the length


def is_cut_off(path: Path) -> bool:
    """False too for a format that does not state its length."""
    size = path.stat().st_size
    with path.open("rb") as file:
        read_chunk = _chunk_reader(file.read(_HEADER_BYTES))
        position = 0
        while position < size:
            file.seek(position)
            chunk = read_chunk(file.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\x01"))
            if chunk is None:  # some cameras append data of their own
                return False
            if position + chunk.length > size:
                return True
            position += chunk.step
    return False


def ends_in_zeros(path: Path) -> bool:
    """As does a file whose space was reserved by a download or a copy that then stopped."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        return not any(file.read())


def _chunk_reader(head: bytes) -> Callable[[bytes], _Chunk | None]:
    if head.startswith(b"\x1a\x45\xdf\xa3"):
        return _matroska_element
    return _avi_chunk if head.startswith(b"RIFF") else _mp4_box


def _mp4_box(header: bytes) -> _Chunk | None:
    length, kind, long_length = struct.unpack(">I4sQ", header)
    if length == 1:
        length = long_length
    return _Chunk(length, length) if kind in _MP4_BOXES and length >= 8 else None


def _avi_chunk(header: bytes) -> _Chunk | None:
    kind, length = struct.unpack_from("<4sI", header)
    if kind != b"RIFF" or length in (0, 0xFFFFFFFF):  # a writer that cannot seek leaves the length open
        return None
    return _Chunk(8 + length, 8 + length + length % 2)


def _matroska_element(header: bytes) -> _Chunk | None:
    # The name and the length each give their own width, as the place of their first set bit.
    name_width = 9 - header[0].bit_length()
    if name_width > 4 or header[name_width] == 0:
        return None
    length_width = 9 - header[name_width].bit_length()
    width = name_width + length_width
    all_ones = (1 << 7 * length_width) - 1
    length = int.from_bytes(header[name_width:width]) & all_ones
    if length == all_ones:  # left open, as browsers do: what is inside must speak for it
        return _Chunk(width, width)
    return _Chunk(width + length, width + length)
