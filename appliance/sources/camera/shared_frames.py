"""Memory that both processes see, so that a frame's pixels need not be sent through their socket."""

import math
import mmap
import os
import weakref
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from appliance.readings import Frame

# Only the slots that are written take any memory, and the lowest free one is always used.
# There are enough for all that a box lets wait. Frames that are sent whole cost it three times as much to
# take in, so a box that had fallen a little behind would then fall far behind.
_SLOTS = 80
_MOST_BYTES = 32_000_000
_USUAL_SLOTS = 12  # all that a box needs while it keeps up
_FLAG_BYTES = mmap.PAGESIZE  # one byte for each slot, which is set while the box has it
_FREE, _TAKEN = 0, 1


class SharedFrame(NamedTuple):
    """Where a frame's planes lie, one after another."""

    fields: dict[str, Any]  # the frame's others
    shapes: tuple[tuple[int, ...], ...]
    slot: int
    offset: int


def make_file() -> int:
    file = os.memfd_create("frames")
    os.ftruncate(file, _FLAG_BYTES + _MOST_BYTES)
    return file


class SharedFrames:
    """The camera's process calls `put`, and the box `take`. A slot is free once nothing holds its pixels."""

    def __init__(self, file: int) -> None:
        self._memory = mmap.mmap(file, 0)  # which closes with its last frame
        self._slot_bytes = 0
        self._spread = False  # whether more than the usual slots take memory

    def put(self, frame: Frame) -> SharedFrame | Frame:
        """The frame comes back as it is if there is no room, and must then be sent whole."""
        size = sum(plane.nbytes for plane in frame.planes)
        self._slot_bytes = self._slot_bytes or size
        slot = self._memory.find(bytes([_FREE]), 0, min(_MOST_BYTES // self._slot_bytes, _SLOTS))
        if slot < 0 or size > self._slot_bytes:
            return frame
        self._memory[slot] = _TAKEN
        self._spread |= slot >= _USUAL_SLOTS
        if self._spread and self._memory.find(bytes([_TAKEN]), _USUAL_SLOTS, _SLOTS) < 0:
            self._shrink()
        start = offset = _FLAG_BYTES + slot * self._slot_bytes
        for plane in frame.planes:
            np.ndarray(plane.shape, np.uint8, self._memory, start)[:] = plane
            start += plane.nbytes
        fields = vars(frame).copy()
        return SharedFrame(fields, tuple(plane.shape for plane in fields.pop("planes")), slot, offset)

    def _shrink(self) -> None:
        usual_pages = math.ceil((_FLAG_BYTES + _USUAL_SLOTS * self._slot_bytes) / mmap.PAGESIZE)
        with suppress(OSError, ValueError):  # the memory is then only kept
            self._memory.madvise(mmap.MADV_REMOVE, usual_pages * mmap.PAGESIZE)
        self._spread = False

    def take(self, shared: SharedFrame) -> Frame:
        sizes = [math.prod(shape) for shape in shared.shapes]
        whole = np.frombuffer(self._memory, np.uint8, sum(sizes), shared.offset)
        # Every view of a plane, however it is cut, keeps `whole` alive.
        weakref.finalize(whole, self._memory.__setitem__, shared.slot, _FREE)
        planes, start = [], 0
        for shape, size in zip(shared.shapes, sizes, strict=True):
            planes.append(whole[start : start + size].reshape(shape))
            start += size
        return Frame(planes=tuple(planes), **shared.fields)
