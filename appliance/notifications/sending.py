"""One notification, sent by a process of its own.

Apprise takes about 40 MiB once its services are loaded, which the box should not carry all night, and a
process can be killed when a server never finishes answering. The address goes by pipe, since any user can
read a command line, and nothing that Apprise says comes back, since it may quote the address.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from typing import Literal, NamedTuple

TIMEOUT_S = 25  # a small board needs some of this to load Apprise
_UNKNOWN, _UNDELIVERED = 10, 11  # exit statuses, apart from those of Python itself
_CAUSES = {
    0: "",
    _UNKNOWN: "Apprise does not understand it",
    _UNDELIVERED: "the server could not be reached, or refused the message",
}


class Message(NamedTuple):
    title: str
    body: str
    level: Literal["failure", "warning", "info"]  # Apprise's types of notification


class Sending:
    """Begins when it is made. Raises OSError if no process can be started."""

    def __init__(self, address: str, message: Message) -> None:
        self._deadline_s = time.monotonic() + TIMEOUT_S
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as pipe:  # its exit status will say why
            pipe.write(json.dumps([address, *message]).encode())

    def failure(self) -> str:
        """Wait for the end, and say why the message did not arrive. Empty if it did."""
        try:
            status = self._process.wait(max(self._deadline_s - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            self.cancel()
            return f"there was no answer within {TIMEOUT_S} s"
        return _CAUSES.get(status, f"Apprise stopped with status {status}")

    def cancel(self) -> None:
        self._process.kill()
        self._process.wait()


def _send() -> int:
    os.nice(5)  # measuring comes first
    address, title, body, level = json.load(sys.stdin)
    import apprise

    service = apprise.Apprise.instantiate(address)
    if service is None:
        return _UNKNOWN
    sent = apprise.Apprise(service).notify(body, title, notify_type=level, body_format="text")
    return 0 if sent else _UNDELIVERED


if __name__ == "__main__":
    sys.exit(_send())
