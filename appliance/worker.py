"""The one kind of thread: supervised, so that no part of the box can die quietly."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable

from appliance.errors import Fault, FaultError

log = logging.getLogger(__name__)

FIRST_RETRY_S, LONGEST_RETRY_S = 0.5, 8.0
DEATHS, DEATHS_WITHIN_S = 3, 120  # that many, that close together, and a worker "keeps dying"
REMEMBERED_S = 3600  # for which Health shows a death after a good restart

_running: list["Worker"] = []


def running_workers() -> list["Worker"]:
    """Every worker of this process that has been started, and has neither finished nor been stopped."""
    return [worker for worker in _running.copy() if not worker.stopping]


class Backoff:
    """Pauses that double, up to a limit."""

    def __init__(self, first_s: float = FIRST_RETRY_S, longest_s: float = LONGEST_RETRY_S) -> None:
        self._first_s = self._next_s = first_s
        self._longest_s = longest_s

    def next_s(self) -> float:
        pause_s, self._next_s = self._next_s, min(2 * self._next_s, self._longest_s)
        return pause_s

    def reset(self) -> None:
        self._next_s = self._first_s


class Worker:
    """Runs `work` in a thread until it returns, and calls it again with back-off whenever it raises.

    A FaultError is trouble outside, such as a loose cable. It is logged once, stands as `fault` until the
    work calls `working`, and is retried for ever. Anything else is a bug, and a death: it is logged with its
    traceback and shown in Health. A worker that keeps dying fails `/healthz`, and also the watchdog if it is
    `essential`.
    """

    def __init__(
        self,
        name: str,
        work: Callable[[], object],
        *,
        backoff: Backoff | None = None,
        hung_after_s: float = math.inf,
        essential: bool = True,
    ) -> None:
        self.name = name
        self.essential = essential
        self.fault: Fault | None = None  # why the work is not being done now
        self._work = work
        self._backoff = backoff or Backoff()
        self._hung_after_s = hung_after_s
        self._worked_s = time.monotonic()
        self._deaths: deque[tuple[float, Fault]] = deque(maxlen=DEATHS)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name=name, daemon=True)

    def start(self) -> None:
        self._worked_s = time.monotonic()
        _running.append(self)
        self._thread.start()

    def stop(self) -> None:
        """Ask the work to return. It is not started again."""
        self._stopping.set()

    def join(self, timeout_s: float) -> bool:
        """Wait for the thread, and say whether it has ended."""
        if self.alive:
            self._thread.join(max(timeout_s, 0))
        return not self.alive

    def close(self, timeout_s: float = 1.0) -> None:
        self.stop()
        self.join(timeout_s)

    def wait(self, timeout_s: float) -> bool:
        """For the work: sleep, and say whether it is time to return."""
        return self._stopping.wait(timeout_s)

    def working(self) -> None:
        """For the work: say that a step went well, which ends a fault and shows that nothing has hung."""
        self._worked_s = time.monotonic()
        if self.fault:
            if not self._recent_deaths(DEATHS_WITHIN_S):  # a step between two deaths is no recovery
                self._backoff.reset()
            log.info("%s works again.", self.fault.part)
            self.fault = None

    @property
    def stopping(self) -> bool:
        return self._stopping.is_set()

    @property
    def alive(self) -> bool:
        """Started and not ended. A worker that is waiting for its next try is alive."""
        return self._thread.is_alive()

    @property
    def hung(self) -> bool:
        """Whether the work has neither called `working` nor raised for `hung_after_s`."""
        return self.alive and time.monotonic() - self._worked_s > self._hung_after_s

    @property
    def keeps_dying(self) -> bool:
        return len(self._recent_deaths(DEATHS_WITHIN_S)) >= DEATHS

    @property
    def last_death(self) -> Fault | None:
        """The latest, if it was in the last hour."""
        return next(reversed(self._recent_deaths(REMEMBERED_S)), None)

    def _recent_deaths(self, within_s: float) -> list[Fault]:
        return [fault for died_s, fault in self._deaths.copy() if time.monotonic() - died_s < within_s]

    def _supervise(self) -> None:
        try:
            while not self._try_once():
                pause_s = self._backoff.next_s()
                self._worked_s = time.monotonic() + pause_s
                if self.wait(pause_s):
                    return
                if self.fault == self.last_death:  # a bug, unlike a cable, is not known to be there still
                    self.fault = None
        finally:
            _running.remove(self)

    def _try_once(self) -> bool:
        """Whether the work is done."""
        started_s = time.monotonic()
        try:
            self._work()
        except FaultError as error:
            if error.fault != self.fault:
                log.warning("%s", error.fault)
            self.fault = error.fault
        except BaseException as error:  # even SystemExit, which would end a thread without a word
            log.exception("The worker %r died.", self.name)
            self.fault = Fault.bug(self.name, error)
            self._deaths.append((time.monotonic(), self.fault))
        else:
            return True
        if time.monotonic() - started_s > DEATHS_WITHIN_S:
            self._backoff.reset()
        return False
