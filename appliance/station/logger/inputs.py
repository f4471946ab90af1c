"""Where a logger's records come from. Each input has a worker, and is reopened for ever."""

import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import NamedTuple

import serial

from appliance.errors import FaultError
from appliance.settings.station import Serial
from appliance.station import lines
from appliance.station.framing import Splitter
from appliance.station.link import cause, hang_up, read_waiting
from appliance.station.logger.garbage import Garbage
from appliance.station.ports import open_port
from appliance.station.record import Record
from appliance.worker import Worker

POLL_S = 0.25
RETRY_S = 0.5
COMPLAIN_EVERY_S = 10


class Arrival(NamedTuple):
    record: Record
    received: datetime
    acknowledge: Callable[[], None]
    port: str  # empty for a broker
    queued: bool  # it may have waited at a broker for the logger to come back


class Input(ABC):
    def __init__(self, name: str, port: str = "") -> None:
        self.port = port
        self.name = name
        self.bad_lines = 0
        self.trouble = ""
        self._state = ""
        self._queued = False
        self.worker = Worker(name, self._run)
        self._complained_s: float | None = None

    def start(self, deliver: Callable[[Arrival], None], say: Callable[[str], None]) -> None:
        self._deliver, self._say = deliver, say
        self.worker.start()

    @abstractmethod
    def _listen(self) -> None:
        """Open, and take lines until stopped. Raises FaultError or OSError."""

    def _run(self) -> None:
        while not self.worker.stopping:
            try:
                self._listen()
            except FaultError as error:
                self._become(str(error))
            except OSError as error:
                self._become(f"{self.name}: {cause(error)}. Trying again.")
            self.worker.wait(RETRY_S)

    def _become(self, trouble: str = "") -> None:
        self.trouble = trouble
        state = trouble or f"{self.name}: listening."
        if state != self._state:
            self._state = state
            self._say(state)

    def _take(self, line: bytes, acknowledge: Callable[[Record], None]) -> bool:
        """Whether it was a record."""
        try:
            record = lines.decode(line)
        except lines.BadLine as error:
            self._complain(f"skipped a line because {error}")
            return False
        received = datetime.now().astimezone()
        self._deliver(Arrival(record, received, partial(acknowledge, record), self.port, self._queued))
        return True

    def _complain(self, words: str) -> None:
        self.bad_lines += 1
        if self._complained_s is None or time.monotonic() - self._complained_s > COMPLAIN_EVERY_S:
            self._complained_s = time.monotonic()
            self._say(f"{self.name}: {words} ({self.bad_lines} so far).")


class SerialInput(Input):
    def __init__(self, settings: Serial) -> None:
        super().__init__(f"Serial port {settings.port}", settings.port)
        self._settings = settings
        self._closing = threading.Lock()  # a late answer must not go to whatever has the descriptor next

    def _listen(self) -> None:
        port = open_port(self._settings)
        try:
            self._become()
            splitter = Splitter(b"\n", lines.MAX_LINE_BYTES)
            garbage = Garbage(self._settings.baud)
            while not self.worker.stopping:
                data = read_waiting(port.fileno(), POLL_S)
                garbage.note(data, time.monotonic())
                for line in splitter.feed(data):
                    if not line.strip():
                        continue
                    is_header = line.strip() + lines.END in lines.HEADERS.values()
                    if is_header or self._take(line, partial(self._acknowledge, port)):
                        garbage = Garbage(self._settings.baud)
                        self._become()
                if advice := garbage.advice(time.monotonic()):
                    self.bad_lines += advice not in self.trouble
                    self._become(f"{self.name}: {advice}")
        finally:
            with self._closing:
                hang_up(port)

    def _acknowledge(self, port: serial.Serial, record: Record) -> None:
        with self._closing, suppress(OSError):  # a box that misses it sends the record again
            os.write(port.fileno(), lines.to_ack(record))
