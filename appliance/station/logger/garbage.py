"""What the cause may be when a serial port gives bytes, but no record."""

import math

HL7_SIGN = b"ORU^R01^"
ENOUGH_BYTES = 2048  # more than the longest line
FEW_BYTES = 32  # fewer are the crackle of a plug
PATIENCE_S = 3  # beyond the time that the line needs for the bytes so far
BITS_PER_BYTE = 12  # at most


class Garbage:
    """The bytes since a port's last record."""

    def __init__(self, baud: int) -> None:
        self._baud = baud
        self._bytes = b""
        self._first_s = math.inf

    def note(self, data: bytes, now_s: float) -> None:
        if data:
            self._bytes = (self._bytes + data)[-ENOUGH_BYTES:]
            self._first_s = min(self._first_s, now_s)

    def advice(self, now_s: float) -> str:
        """Empty while they may yet become a record."""
        count = len(self._bytes)
        if HL7_SIGN in self._bytes and b"MSH|" in self._bytes:
            return "this is HL7. Set the box's serial.format to csv or jsonl."
        overdue = now_s - self._first_s > PATIENCE_S + count * BITS_PER_BYTE / self._baud
        if count < ENOUGH_BYTES and not (overdue and count >= FEW_BYTES):
            return ""
        if self._bytes.isascii() and self._bytes.decode().replace("\r", "").replace("\n", "").isprintable():
            return "text arrives, but no record. Check that it is a box, and that its format is csv or jsonl."
        return (
            f"only garbage arrives. Check that the box's baud rate is {self._baud}, "
            "its parity the same, and its format is csv or jsonl."
        )
