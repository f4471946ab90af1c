"""The history as the box uses it: written in batches by its own thread, whatever the disk does."""

import logging
import secrets
import shutil
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import count
from math import inf
from pathlib import Path

from appliance.errors import Fault, FaultError
from appliance.events import Check, Snapshot
from appliance.history.chart import Chart, chart_of
from appliance.history.database import Database, Records, Row, as_found
from appliance.history.rows import EventRow, ReadingRow, event_rows, reading_row
from appliance.worker import Worker

log = logging.getLogger(__name__)

BATCH_S = 8  # a power cut may cost 10 s of readings, and the write itself needs some of that
EVENT_WAIT_S = 0.5  # for an event to reach the disk before it is shown; a slower disk must not hold up alarms
HELD_READINGS = 3600  # in memory while the disk fails; beyond these the oldest go
HELD_EVENTS = 10_000
EXPORT_STEP_S = 3600  # read at a time, so that a stalled download holds neither memory nor the file
SLACK_S = 5  # a row is found by its second of running time, which can be a little off its own time

_MEANWHILE = "Measuring goes on, and the last hour is held."
_IF_AGAIN = "If this happens again, replace the SD card."


class History:
    """`record` is for one thread; the rest for any. Only the queries and `erase` raise FaultError."""

    def __init__(self, state_dir: Path, keep_days: int = 30) -> None:
        self.keep_days = keep_days
        self._path = state_dir / "history.sqlite"
        self._database: Database | None = None
        self._first_opening = True
        self._file_lock = threading.RLock()
        self._held_lock = threading.Lock()
        self._readings: deque[tuple[int, ReadingRow]] = deque(maxlen=HELD_READINGS)
        self._events: deque[tuple[int, EventRow]] = deque(maxlen=HELD_EVENTS)
        self._held_events_written = threading.Condition(self._held_lock)
        self._second = -1
        self._t: int | None = None
        self._identity = secrets.token_hex(16)  # for a file that has none yet
        self._fault: Fault | None = None
        self._damage: Fault | None = None
        self._due = threading.Event()
        self._worker = Worker("History", self._write_batches)

    def start(self) -> None:
        self._worker.start()

    def close(self) -> None:
        """Write what is held, and stop."""
        self._worker.stop()
        self._due.set()
        self._worker.join(1)

    def record(self, snapshot: Snapshot) -> None:
        """Keep a snapshot's events, and its reading if that is new. Waits briefly if there are events."""
        with self._held_lock:
            if snapshot.reading.t != self._t:
                self._t, self._second = snapshot.reading.t, max(self._second + 1, int(snapshot.taken_s))
                self._readings.append((self._second, reading_row(snapshot)))
            if events := list(event_rows(snapshot)):
                self._events.extend((self._second, row) for row in events)
                self._due.set()
                self._held_events_written.wait_for(lambda: not self._events or self._fault, EVENT_WAIT_S)

    def flush(self) -> None:
        """Write what is held now. If that fails, it stays held and `check` says why."""
        with self._file_lock:
            with self._held_lock:
                readings, events = list(self._readings), list(self._events)
            batch: list[tuple[int, ReadingRow | EventRow]] = [*readings, *events]
            try:
                with self._handled():
                    database = self._connect()
                    if batch:
                        database.write(sorted(batch, key=lambda held: held[0]), self.keep_days * 86_400)
                    self._drop_old_copies()
            except FaultError as error:
                self._fault = error.fault
                return
            with self._held_lock:
                self._fault = None
                _release(self._readings, readings)
                _release(self._events, events)
                self._held_events_written.notify_all()

    def _drop_old_copies(self) -> None:
        """The copy that an upgrade keeps holds records too, so it lasts no longer than they would."""
        for copy in self._path.parent.glob(f"{self._path.name}.v*"):
            if copy.stat().st_mtime < time.time() - self.keep_days * 86_400:
                copy.unlink()

    @property
    def identity(self) -> str:
        """Tells this history's records from another box's."""
        with self._readable() as records:
            return records.identity or self._identity

    def check(self) -> Check:
        if not self._worker.alive:
            return Check("History", "failed", "The history's thread has stopped.", "Restart the box.")
        if self._fault:
            return Check("History", "failed", self._fault.finding, f"{self._fault.remedy} {_MEANWHILE}")
        if self._damage:
            return Check.of("History", self._damage, "warning")
        return Check("History", "ok", f"Records are kept for {self.keep_days} days.")

    def chart(self, span_s: int, points: int = 360, end_s: float = inf) -> Chart:
        """The `span_s` seconds up to now, or to `end_s`, in about `points` steps."""
        self.flush()
        with self._readable() as records:
            return chart_of(records, time.time(), span_s, points, end_s)

    def readings(self, span_s: int, end_s: float = inf) -> Iterator[ReadingRow]:
        """The readings of the last `span_s` seconds, in the order in which they were made."""
        return self._rows(ReadingRow, self._readings, span_s, end_s)

    def whole_minutes(self, span_s: int, end_s: float = inf) -> Iterator[ReadingRow]:
        """Those readings, and the rest of the clock's minutes in which they begin and end."""
        end_s = min(end_s, time.time())
        first_s, after_s = (end_s - span_s) // 60 * 60, -(-end_s // 60) * 60
        rows = self.readings(int(after_s - first_s) + 2 * SLACK_S, after_s + SLACK_S)
        beside = first_s // 60 - 1, after_s // 60
        return (row for row in rows if row.time.timestamp() // 60 not in beside)

    def events(self, span_s: int, end_s: float = inf) -> Iterator[EventRow]:
        """The alarms and kiosk results of the last `span_s` seconds, in the order in which they came."""
        return self._rows(EventRow, self._events, span_s, end_s)

    def erase(self) -> None:
        """Delete every record, and the damaged files that were kept aside."""
        with self._file_lock:
            self._disconnect()
            try:
                for path in sorted(self._path.parent.glob("history*.sqlite*"), reverse=True):
                    path.unlink()
            except OSError as error:
                raise FaultError(self._about(f"not erased: {error.strerror}", "Check the disk.")) from error
            with self._held_lock:
                self._readings.clear()
                self._events.clear()
            self._damage = None
        log.info("The history was erased")

    def _rows(
        self, kind: type[Row], held: deque[tuple[int, Row]], span_s: int, end_s: float
    ) -> Iterator[Row]:
        """From the file, and then what a failing disk has left in memory."""
        self.flush()
        with self._readable() as records:
            now_s = time.time()
            start_s = min(now_s, end_s) - span_s
            stretches = records.stretches(start_s, now_s, end_s)
            with self._held_lock:
                unwritten = [row for _, row in held if start_s <= row.time.timestamp() <= end_s]

        def stream() -> Iterator[Row]:
            for stretch in stretches:
                for first in range(stretch.first_second, stretch.last_second + 1, EXPORT_STEP_S):
                    with self._readable() as records:
                        rows = records.rows(kind, first, min(first + EXPORT_STEP_S - 1, stretch.last_second))
                    yield from rows
            yield from unwritten

        return stream()

    def _write_batches(self) -> None:
        self.flush()
        while not self._worker.stopping:
            self._due.wait(BATCH_S)
            self._due.clear()
            self.flush()
        with self._file_lock:
            self.flush()
            self._disconnect()

    def _connect(self) -> Database:
        self._notice_a_lost_file()
        self._database = self._database or Database(self._path, self._identity)
        if self._first_opening:
            self._database.end_what_stands()
            self._first_opening = False
        return self._database

    @contextmanager
    def _readable(self) -> Iterator[Records]:
        """Needs no write, since a full disk is just when the owner wants to export and erase."""
        with (
            self._handled(),
            nullcontext(self._database) if self._database else as_found(self._path) as found,
        ):
            yield found

    @contextmanager
    def _handled(self) -> Iterator[None]:
        with self._file_lock:
            try:
                yield
            except OSError as error:
                raise FaultError(self._about(str(error.strerror), "Check the disk.")) from error
            except sqlite3.DatabaseError as error:
                raise FaultError(self._recover(error)) from error

    def _about(self, cause: str, remedy: str) -> Fault:
        return Fault(f"History {self._path}", cause, remedy)

    def _notice_a_lost_file(self) -> None:
        """Writes to a file that was deleted or emptied under us would go nowhere."""
        exists = self._path.exists()
        if (exists and not self._path.stat().st_size) or (self._database and not exists):
            self._damage = self._about(
                f"it was {'emptied' if exists else 'deleted'}, and begins anew", _IF_AGAIN
            )
            self._disconnect()
            self._path.unlink(missing_ok=True)

    def _recover(self, error: sqlite3.DatabaseError) -> Fault:
        """Do what can be done about an error, and describe it."""
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        with suppress(OSError):
            if code == sqlite3.SQLITE_IOERR and not shutil.disk_usage(self._path.parent).free:
                code = sqlite3.SQLITE_FULL
        if code == sqlite3.SQLITE_FULL:  # stay connected, since opening the file needs space too
            return self._about("the disk is full", "Free some space, or erase the history.")
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            with suppress(OSError):
                aside = self._set_aside()
                if not self._damage:  # begin the new file at once, but do not race a card that ruins each one
                    self._due.set()
                self._damage = self._about(f"it was damaged, and is kept as {aside.name}", _IF_AGAIN)
                return self._damage
        self._disconnect()
        return self._about(str(error), "Check that the disk has space and can be written.")

    def _set_aside(self) -> Path:
        names = (self._path.with_stem(f"history-damaged-{number}") for number in count(1))
        aside = next(name for name in names if not name.exists())
        for suffix in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                Path(f"{self._path}{suffix}").rename(f"{aside}{suffix}")
        self._disconnect()
        return aside

    def _disconnect(self) -> None:
        if self._database:
            self._database.sql.close()
        self._database = None


def _release(held: deque[tuple[int, Row]], written: list[tuple[int, Row]]) -> None:
    """Take the written rows off the front. Some may have been pushed out already, and more added."""
    for entry in written:
        if held and held[0] is entry:
            held.popleft()
