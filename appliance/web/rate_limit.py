"""The rate limit on signing in."""

import math
import threading
import time
from collections.abc import Callable

FREE_ATTEMPTS = 5
LONGEST_WAIT_S = 300
MAX_CLIENTS = 1000


class RateLimiter:
    """After a few failed attempts a client waits, with exponential back-off. Others are not held up."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._clients: dict[str, tuple[int, float]] = {}  # attempts so far, and when the next is allowed

    def admit(self, client: str) -> int:
        """The seconds still to wait, or 0 to go ahead.

        An attempt counts as failed until forgiven, so that sending many at once gains nothing.
        """
        with self._lock:
            now = self._clock()
            count, allowed_s = self._clients.get(client, (0, now))
            if now < allowed_s:
                return math.ceil(allowed_s - now)
            count += 1
            wait_s = 0 if count < FREE_ATTEMPTS else min(4 << (count - FREE_ATTEMPTS), LONGEST_WAIT_S)
            self._clients[client] = (count, now + wait_s)
            if len(self._clients) > MAX_CLIENTS:
                del self._clients[next(iter(self._clients))]
            return 0

    def forgive(self, client: str) -> None:
        with self._lock:
            self._clients.pop(client, None)
