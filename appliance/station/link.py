"""What a sender needs of a connection, and the kind that is a stream of bytes: a serial port or TCP."""

import fcntl
import os
import select
import socket
import struct
import termios
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from appliance.station.record import Record, Reply

CONNECT_TIMEOUT_S = 3


class Link(Protocol):
    """An open connection. Nothing here blocks, and a broken one raises OSError."""

    def fileno(self) -> int: ...

    def send(self, record: Record) -> None: ...

    def exchange(self) -> list[Reply]:
        """Move what can be moved. Where nobody acknowledges, the link itself does once a record has left."""

    def unsent(self) -> int:
        """How much has yet to leave, in any unit."""

    def close(self) -> None: ...


class Format(Protocol):
    greeting: bytes  # sent on opening
    end: bytes  # closes a torn record, so that it does not spoil the next

    @property
    def encode(self) -> Callable[[Record], bytes]: ...

    def replies(self, data: bytes) -> list[Reply]: ...


class Stream(Protocol):
    def fileno(self) -> int: ...

    def close(self) -> None: ...


class StreamLink:
    """Writes to the descriptor itself, since pyserial spins on a full buffer and loses count of what left."""

    def __init__(self, stream: Stream, format: Format, *, acknowledged: bool, torn: bool) -> None:
        self._stream = stream
        self._format = format
        self._acknowledged = acknowledged
        self._buffer = format.end * torn + format.greeting
        self._leaving: list[Reply] = []

    def fileno(self) -> int:
        return self._stream.fileno()

    def send(self, record: Record) -> None:
        self._buffer += self._format.encode(record)
        if not self._acknowledged:
            self._leaving.append(Reply(record.id))

    def exchange(self) -> list[Reply]:
        # Reading comes first, so that nothing is written to a far end that has already gone.
        replies = self._format.replies(read_waiting(self.fileno()))
        if self._buffer:
            with suppress(BlockingIOError):
                self._buffer = self._buffer[os.write(self.fileno(), self._buffer) :]
        if self._leaving and not self.unsent():
            replies, self._leaving = self._leaving, []
            return replies
        return replies if self._acknowledged else []

    def unsent(self) -> int:
        return len(self._buffer) + _queued(self._stream)

    def close(self) -> None:
        hang_up(self._stream)


def hang_up(stream: Stream) -> None:
    """Close at once. A port that flow control holds up would otherwise take half a minute."""
    with suppress(OSError, termios.error):
        if _queued(stream):
            termios.tcflush(stream.fileno(), termios.TCOFLUSH)
    stream.close()


def _queued(stream: Stream) -> int:
    """Bytes in the kernel: not yet on the wire or, for TCP, not yet confirmed by the far end's kernel."""
    return int(struct.unpack("i", fcntl.ioctl(stream.fileno(), termios.TIOCOUTQ, bytes(4)))[0])


def wait_readable(*descriptors: int, timeout_s: float) -> bool:
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(1000 * max(0.0, timeout_s)))


def read_waiting(descriptor: int, timeout_s: float = 0) -> bytes:
    """What has arrived, if anything. Raises OSError once the far end is gone."""
    with suppress(BlockingIOError):
        if wait_readable(descriptor, timeout_s=timeout_s):
            if data := os.read(descriptor, 65_536):
                return data
            raise ConnectionResetError("closed at the far end")
    return b""


def connect(host: str, port: int) -> socket.socket:
    connection = socket.create_connection((host, port), CONNECT_TIMEOUT_S)
    connection.setblocking(False)
    return connection


def cause(error: OSError) -> str:
    """An error's few words, to follow a colon."""
    words = (error.strerror or str(error)).rstrip(".")
    return words[:1].lower() + words[1:]
