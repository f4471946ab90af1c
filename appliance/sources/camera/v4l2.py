"""A webcam's controls. OpenCV reaches only some of them, and tells none of their ranges."""

import fcntl
import os
import struct
from enum import IntEnum
from typing import NamedTuple

# From linux/videodev2.h; the same on 32 and 64 bits.
_QUERYCAP, _G_CTRL, _S_CTRL, _QUERYCTRL = 0x80685600, 0xC008561B, 0xC008561C, 0xC0445624
_CAPABILITY = struct.Struct("16x32s56x")
_CONTROL = struct.Struct("Ii")
_QUERY = struct.Struct("I36xii8xI8x")
_DISABLED = 1


class Control(IntEnum):
    """From linux/v4l2-controls.h."""

    AUTO_WHITE_BALANCE = 0x0098090C
    AUTO_GAIN = 0x00980912
    GAIN = 0x00980913
    POWER_LINE_FREQUENCY = 0x00980918  # 1 is 50 Hz, 2 is 60 Hz
    AUTO_EXPOSURE = 0x009A0901  # 1 is manual
    EXPOSURE = 0x009A0902  # in 100 us
    DYNAMIC_FRAME_RATE = 0x009A0903
    AUTO_FOCUS = 0x009A090C


class Span(NamedTuple):
    lowest: int
    highest: int


class Controls:
    """A handle on the device beside OpenCV's, as V4L2 allows. Opening raises OSError."""

    def __init__(self, device: str) -> None:
        self._handle = os.open(device, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            [card] = _CAPABILITY.unpack(fcntl.ioctl(self._handle, _QUERYCAP, bytes(_CAPABILITY.size)))
        except OSError:
            os.close(self._handle)
            raise
        self.card: str = card.split(b"\0")[0].decode(errors="replace")
        self.spans = {control: span for control in Control if (span := self._query(control))}
        self._as_found = {control: self.get(control) for control in self.spans}

    def get(self, control: Control) -> int | None:
        answer = self._ask(_G_CTRL, _CONTROL.pack(control, 0))
        return _CONTROL.unpack(answer)[1] if answer else None

    def set(self, control: Control, value: int) -> None:
        """A camera may refuse, or agree and do nothing, so only `get` tells whether this worked."""
        if control in self.spans:
            self._ask(_S_CTRL, _CONTROL.pack(control, value))

    def close(self) -> None:
        """A webcam keeps its controls, so put them back for the next program."""
        # Values go first: a camera refuses them once its automation is on again.
        for control in sorted(self._as_found, key=lambda control: control.name.startswith("AUTO")):
            if (value := self._as_found[control]) is not None:
                self.set(control, value)
        os.close(self._handle)

    def _query(self, control: Control) -> Span | None:
        if answer := self._ask(_QUERYCTRL, _QUERY.pack(control, 0, 0, 0)):
            _, lowest, highest, flags = _QUERY.unpack(answer)
            if not flags & _DISABLED:
                return Span(lowest, highest)
        return None

    def _ask(self, request: int, argument: bytes) -> bytes | None:
        try:
            return fcntl.ioctl(self._handle, request, argument)
        except OSError:
            return None
