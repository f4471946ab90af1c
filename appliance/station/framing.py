"""Cutting a stream of bytes into lines or MLLP frames, in bounded memory."""


class Splitter:
    """Gives what stands before each `end`. A longer piece than `limit` keeps only its tail."""

    def __init__(self, end: bytes, limit: int) -> None:
        self._end = end
        self._limit = limit
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        pieces = [piece[-self._limit :] for piece in (self._rest + data).split(self._end)]
        self._rest = pieces.pop()
        return pieces
