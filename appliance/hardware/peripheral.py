"""A screen or a buzzer, kept in use by a supervised worker whatever happens to its wires."""

from abc import ABC, abstractmethod

from appliance.errors import Fault, FaultError
from appliance.events import Check
from appliance.worker import Backoff, Worker

RETRY_S = 2.0  # never longer, since an alarm may be waiting to be seen or heard
CLOSE_S = 0.9  # the daemon gives each output one second
HUNG_S = 15.0  # far beyond the slowest panel's set-up
# The errors of these libraries have no common root.
DRIVER_LIBRARIES = ("gpiozero", "lgpio", "luma", "serial", "termios")


def is_hardware_error(error: Exception) -> bool:
    """Whether a device or its library raised it. Anything else is a bug of ours."""
    return isinstance(error, OSError) or type(error).__module__.partition(".")[0] in DRIVER_LIBRARIES


class Peripheral(ABC):
    def __init__(self, name: str, *, fitted: bool) -> None:
        self._name = name
        self._fitted = fitted
        self._check = (
            Check(name, "warning", "Starting.") if fitted else Check(name, "skipped", "None is set.")
        )
        self._worker = Worker(name, self._run, backoff=Backoff(RETRY_S / 4, RETRY_S), hung_after_s=HUNG_S)

    @abstractmethod
    def _serve(self) -> None:
        """Open the hardware and use it, calling `_report` as it goes, until the worker is stopping."""

    @abstractmethod
    def _explain(self, error: Exception) -> Fault:
        """What a hardware error means."""

    def start(self) -> None:
        if self._fitted:
            self._worker.start()

    def close(self) -> None:
        self._worker.close(CLOSE_S)

    def check(self) -> Check:
        if self._worker.hung:
            return Check(self._name, "failed", "It has hung.", "Check the wiring, and restart the box.")
        fault = self._worker.fault
        return Check.of(self._name, fault) if fault else self._check

    def _report(self, check: Check) -> None:
        self._check = check
        self._worker.working()

    def _run(self) -> None:
        try:
            self._serve()
        except Exception as error:
            self._check = Check(self._name, "warning", "Starting.")
            if is_hardware_error(error):
                raise FaultError(self._explain(error)) from error
            raise
