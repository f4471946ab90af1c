"""Logging to stderr, for the journal, and to a few bounded files, for the page."""

import logging
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from logging.handlers import QueueHandler, RotatingFileHandler
from pathlib import Path

from appliance.worker import Worker

FILE_BYTES = 512 * 1024
OLDER_FILES = 3
WAITING_RECORDS = 1000  # while the disk or stderr is stuck; later ones are dropped


def log_files(state_dir: Path) -> list[Path]:
    """Those that exist, oldest first."""
    names = [*(f"pulsebox.log.{age}" for age in range(OLDER_FILES, 0, -1)), "pulsebox.log"]
    return [state_dir / name for name in names if (state_dir / name).exists()]


class _Lines(logging.Formatter):
    """Only a record's first line starts at the margin, so that text from outside cannot forge another."""

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created).astimezone().isoformat(timespec="seconds")
        lines = ("".join(c if c.isprintable() else "?" for c in line) for line in record.msg.splitlines())
        return f"{time} {record.levelname} " + "\n  ".join(lines)


class _Files(RotatingFileHandler):
    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        # Records are rare, and opening the file for each recovers from whatever happened to it or its disk.
        stream, self.stream = self.stream, None
        if stream:
            with suppress(OSError):
                stream.close()


@contextmanager
def logging_to(state_dir: Path) -> Iterator[None]:
    """Write every logger's records from a thread of their own, so that logging never delays a frame."""
    files = _Files(state_dir / "pulsebox.log", "a", FILE_BYTES, OLDER_FILES, "utf-8", delay=True)
    handlers = (logging.StreamHandler(sys.stderr), files)
    for handler in handlers:
        handler.setFormatter(_Lines())
    records: queue.Queue[logging.LogRecord | None] = queue.Queue(WAITING_RECORDS)

    def write() -> None:
        while record := records.get():
            for handler in handlers:
                handler.handle(record)

    writer = Worker("Log", write)
    writer.start()
    entrance = QueueHandler(records)
    root = logging.getLogger()
    root.addHandler(entrance)
    root.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk is reported once, by the history
    old_hook, threading.excepthook = threading.excepthook, _log_death
    try:
        yield
    finally:
        root.removeHandler(entrance)
        logging.raiseExceptions, threading.excepthook = True, old_hook
        with suppress(queue.Full):
            records.put_nowait(None)
        writer.close(0.2)


def _log_death(death: threading.ExceptHookArgs) -> None:
    """For the threads that libraries start."""
    name = death.thread.name if death.thread else "unknown"
    logging.getLogger(__name__).error("The %s thread died", name, exc_info=death.exc_value)
