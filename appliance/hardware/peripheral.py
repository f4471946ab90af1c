"""A thread that keeps one piece of hardware in use, whatever happens to it."""

import logging
import threading
import time
from abc import ABC, abstractmethod

from appliance.events import Check

log = logging.getLogger(__name__)

RETRY_S = 2.0
CLOSE_S = 0.9  # the daemon gives each output one second
STUCK_S = 15.0  # far beyond the slowest panel's set-up


class Peripheral(ABC):
    """Runs `_serve`, and after any failure reports it once and tries again for ever."""

    def __init__(self, name: str, *, fitted: bool) -> None:
        self._name = name
        self._fitted = fitted
        self._check = (
            Check(name, "warning", "Starting.") if fitted else Check(name, "skipped", "None is set.")
        )
        self._reported_s = time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name.lower(), daemon=True)

    @abstractmethod
    def _serve(self) -> None:
        """Open the hardware and use it, calling `_report` as it goes, until `_closing` is set."""

    @abstractmethod
    def _explain(self, error: Exception) -> Check: ...

    def start(self) -> None:
        if self._fitted:
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(CLOSE_S)

    def check(self) -> Check:
        if self._thread.ident is not None and not self._closing.is_set():
            if not self._thread.is_alive():
                return Check(self._name, "failed", "Its thread has died.", "Restart the box.")
            if time.monotonic() - self._reported_s > STUCK_S:
                return Check(self._name, "failed", "It has hung.", "Check the wiring, and restart the box.")
        return self._check

    def _report(self, check: Check) -> None:
        if check != self._check:
            level = logging.INFO if check.level == "ok" else logging.WARNING
            log.log(level, "%s: %s", check.name, f"{check.finding} {check.remedy}".strip())
        self._check, self._reported_s = check, time.monotonic()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._serve()
            except Exception as error:  # each driver library has errors of its own, with no common root
                self._report(self._explain(error))
                self._closing.wait(RETRY_S)
