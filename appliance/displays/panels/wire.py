"""A serial display's port, which never takes more than its baud rate carries."""

import time
from typing import Self

import serial

from appliance.errors import Fault, FaultError

BITS_PER_BYTE = 10
WRITE_TIMEOUT_S = 0.2  # pyserial spins while a port is blocked, so this is short


class Wire:
    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial.Serial(device, baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
        except serial.SerialException as error:
            if isinstance(error.__context__, BlockingIOError):
                raise FaultError(
                    Fault(device, "the port is in use", "Give the display a port of its own.")
                ) from error
            raise
        except ValueError as error:
            raise FaultError(
                Fault(device, f"it cannot run at {baud} baud", "Set another display.baud.")
            ) from error
        self.bytes_per_s = baud / BITS_PER_BYTE
        self._idle_s = 0.0  # when all that was written will have left

    def send(self, data: bytes) -> None:
        """Waits until the line is idle, so that no number grows old in a buffer."""
        time.sleep(max(self._idle_s - time.monotonic(), 0))
        self._port.write(data)
        self._idle_s = time.monotonic() + len(data) / self.bytes_per_s

    def received(self) -> bytes:
        return self._port.read(4096)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._port.close()
