"""Lets `doctor` and `record` ask the running box. The socket is its owner's and root's alone."""

import json
import logging
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from appliance.errors import Fault, FaultError, PulseboxError
from appliance.events import Check
from appliance.worker import Worker

log = logging.getLogger(__name__)

_NAME = "doctor.socket"
_PATIENCE_S = 20


class CommandServer:
    """A caller sends one word. `checks` is answered as JSON, and `record` is handed on."""

    def __init__(
        self, state_dir: Path, checks: Callable[[], list[Check]], record: Callable[[socket.socket], None]
    ) -> None:
        self._state_dir = state_dir
        self._checks, self._record = checks, record
        self._listener = socket.socket(socket.AF_UNIX)
        self._worker = Worker("Doctor socket", self._serve)

    def start(self) -> None:
        try:
            with _address(self._state_dir) as address:
                address.unlink(missing_ok=True)  # left by a kill
                self._listener.bind(str(address))
                address.chmod(0o600)
            self._listener.listen()
        except OSError as error:
            log.warning("%s: %s. doctor and record will not work.", self._state_dir / _NAME, error.strerror)
            return
        self._worker.start()

    def close(self) -> None:
        self._worker.stop()
        with suppress(OSError), self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)  # which ends a waiting accept
            (self._state_dir / _NAME).unlink()

    def _serve(self) -> None:
        while True:
            try:
                caller, _ = self._listener.accept()
            except OSError as error:
                if self._worker.stopping:
                    return
                raise FaultError(Fault(self._worker.name, str(error.strerror))) from error
            with caller, suppress(OSError):
                caller.settimeout(5)
                if caller.recv(16) == b"record":
                    self._record(caller)
                else:
                    caller.sendall(json.dumps([asdict(check) for check in self._checks()]).encode())
            self._worker.working()


def ask_running_box(state_dir: Path) -> list[Check] | None:
    """The checks of the box that runs from `state_dir`, or None if none does."""
    with asking(state_dir, "checks") as answer:
        try:
            return None if answer is None else [Check(**fields) for fields in json.load(answer)]
        except (OSError, ValueError, TypeError) as error:
            raise _no_answer(state_dir) from error


@contextmanager
def asking(state_dir: Path, word: str) -> Iterator[BinaryIO | None]:
    """The answer of the box that runs from `state_dir`, or None if none does."""
    with socket.socket(socket.AF_UNIX) as box, ExitStack() as opened:
        try:
            box.settimeout(_PATIENCE_S)
            with _address(state_dir) as address:
                box.connect(str(address))
            box.sendall(word.encode())
            answer = opened.enter_context(box.makefile("rb"))
        except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
            answer = None
        except PermissionError as error:
            raise PulseboxError(
                f"State folder {state_dir}: permission denied. Run this with sudo."
            ) from error
        except OSError as error:
            raise _no_answer(state_dir) from error
        yield answer


def _no_answer(state_dir: Path) -> PulseboxError:
    return PulseboxError(f"The box that runs from {state_dir} does not answer. Restart it.")


@contextmanager
def _address(state_dir: Path) -> Iterator[Path]:
    """The socket's path by way of the open folder, since an address holds only 107 bytes."""
    folder = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield Path(f"/proc/self/fd/{folder}/{_NAME}")
    finally:
        os.close(folder)
