"""The history's SQLite file.

Records are keyed by `second`, a count of running time that no clock can step. Each start of the box is a
run, whose `origin_s` puts its seconds on the calendar. When the clock steps, the whole run slides with it,
so nothing is reordered, hidden from a chart, or taken for old and deleted.
"""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from math import ceil, floor, inf
from pathlib import Path
from typing import Any, TypeVar

from appliance.history import schema
from appliance.history.rows import COLUMNS, EventRow, ReadingRow, cells
from appliance.vital_signs import VITALS, Flag

Row = TypeVar("Row", ReadingRow, EventRow)

CHECK_S = 1.0  # spent looking for damage at the start; what lies beyond is found when it is read
PRUNE_STEP_S = 600  # deleting at every write would dirty twice as many pages
PRUNE_LIMIT_S = 86_400  # at most this much at a time, so that no write takes long

_SUM_MINUTES = f"""
    REPLACE INTO minutes (second, {", ".join(summary.name for summary in schema.SUMMARIES)})
    SELECT second / 60 * 60, {", ".join(summary.of_readings for summary in schema.SUMMARIES)}
    FROM readings WHERE second >= ? GROUP BY second / 60"""

# Each kind's last start, if it has no end, is ended at its run's last reading.
_END_WHAT_STANDS = """
    INSERT INTO events (second, time, clock_set, bed, simulated, kind, change, priority, words, detail)
    SELECT run.last_second, coalesce(last.time, e.time), coalesce(last.clock_set, e.clock_set), e.bed,
        e.simulated, e.kind, 'end', e.priority, e.words, 'The box stopped without warning'
    FROM events e JOIN runs run ON e.second BETWEEN run.first_second AND run.last_second
    LEFT JOIN readings last ON last.second = run.last_second
    WHERE e.change = 'start'
    AND e.rowid IN (SELECT max(rowid) FROM events WHERE change IN ('start', 'end') GROUP BY kind)"""

_UNSOUND_RUN = """
    SELECT 1 FROM runs WHERE typeof(last_second) != 'integer' OR typeof(origin_s) != 'real'
    OR last_second - first_second NOT BETWEEN 0 AND 1e10 OR abs(origin_s) > 1e12
    OR (SELECT max(second) FROM readings) > (SELECT max(last_second) FROM runs)"""

_FLAGS = ("clock_set", "simulated", "verified", *(vital.key for vital in VITALS if isinstance(vital, Flag)))


class Damaged(sqlite3.DatabaseError):
    """The file opens, but is not a sound history."""

    sqlite_errorcode = sqlite3.SQLITE_CORRUPT


@dataclass(frozen=True)
class Stretch:
    """The part of a run that lies in a span of time. `second + origin_s` is Unix time."""

    run_second: int  # the run's first
    first_second: int
    last_second: int
    origin_s: float


class Records:
    """The queries. Their caller keeps threads apart, and handles `sqlite3.Error` and `OSError`."""

    def __init__(self, sql: sqlite3.Connection) -> None:
        self.sql = sql
        sql.text_factory = _text

    @property
    def identity(self) -> str:
        """Empty until the first write."""
        return str(self.sql.execute("SELECT coalesce(max(id), '') FROM identity").fetchone()[0])

    def stretches(self, start_s: float, now_s: float, end_s: float = inf) -> list[Stretch]:
        """What was recorded from `start_s` to `end_s`, oldest first."""
        stretches, next_run_s = [], now_s
        runs = self.sql.execute("SELECT first_second, last_second, origin_s FROM runs ORDER BY 1 DESC")
        for first, last, origin_s in runs.fetchall():
            # Whatever its clock said, it ended before the next began.
            origin_s = min(origin_s, next_run_s - last)
            if last + origin_s < start_s:
                break
            next_run_s = first + origin_s
            if next_run_s <= end_s:
                until = floor(min(last, end_s - origin_s))
                stretches.append(Stretch(first, max(first, ceil(start_s - origin_s)), until, origin_s))
        return stretches[::-1]

    def rows(self, kind: type[Row], first_second: int, last_second: int) -> list[Row]:
        found = self.sql.execute(
            f"SELECT {', '.join(COLUMNS[kind])} FROM {_table(kind)}"
            " WHERE second BETWEEN ? AND ? ORDER BY second, rowid",
            (first_second, last_second),
        )
        try:
            return [_row(kind, dict(zip(COLUMNS[kind], values, strict=True))) for values in found]
        except (TypeError, ValueError) as error:
            raise Damaged("a record has no valid time") from error


@contextmanager
def as_found(path: Path) -> Iterator[Records]:
    """Read a file on a disk that takes no write, where even opening it as usual fails."""
    with _untouched(path) as sql:
        schema.stand_in(sql)
        yield Records(sql)


@contextmanager
def _untouched(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that makes no file, and does not fold a killed box's log into the file as it closes."""
    log = Path(f"{path}-wal")
    flags = "mode=ro&vfs=unix-none" if log.exists() and log.stat().st_size else "immutable=1"
    uri = f"{path.absolute().as_uri()}?{flags}" if path.exists() else ":memory:"
    with closing(sqlite3.connect(uri, uri=True)) as sql:
        sql.execute("PRAGMA locking_mode = EXCLUSIVE")  # the log's index is then kept in memory
        schema.FORMAT.refuse_newer(path, sql.execute("PRAGMA user_version").fetchone()[0])
        yield sql


class Database(Records):
    """One run's connection. `identity` is kept in a file that has none."""

    def __init__(self, path: Path, identity: str = "") -> None:
        if not path.exists():
            schema.create(path)
        with _untouched(path) as sql:
            (version,) = sql.execute("PRAGMA user_version").fetchone()
        super().__init__(sqlite3.connect(path, check_same_thread=False, timeout=1))
        try:
            self._prepare(path, version)
            (last_second,) = self.sql.execute("SELECT coalesce(max(last_second), -1) FROM runs").fetchone()
        except UnicodeDecodeError as error:  # SQLite's complaint about a schema quotes the bad bytes
            self.sql.close()
            raise Damaged("its schema is not text") from error
        except BaseException:
            self.sql.close()
            raise
        self._new_identity = identity
        self._run_second: int = (last_second // 60 + 1) * 60  # so that no minute holds two runs
        self._shift: int | None = None  # from the caller's seconds to the file's
        self._trusted_origin_s: float | None = None

    def _prepare(self, path: Path, version: int) -> None:
        self._look_for_damage(version)
        self.sql.execute("PRAGMA synchronous = FULL")  # in WAL mode, anything less may lose the last commits
        self.sql.execute("PRAGMA cache_size = -256")  # KiB: a write needs only each table's last pages
        schema.migrate(self.sql, path, version)
        self.sql.execute("PRAGMA journal_mode = WAL")

    def _look_for_damage(self, version: int) -> None:
        """SQLite checks how its pages are linked, but not what they say."""
        if not schema.is_whole(self.sql, version):
            raise Damaged("some of its columns are missing")
        if self.sql.execute(_UNSOUND_RUN).fetchone():
            raise Damaged("its runs do not fit its readings")
        deadline_s = time.monotonic() + CHECK_S
        self.sql.set_progress_handler(lambda: time.monotonic() > deadline_s, 10_000)
        try:
            if self.sql.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise Damaged("it fails SQLite's check")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
                raise
        finally:
            self.sql.set_progress_handler(None, 0)

    def end_what_stands(self) -> None:
        """Give an end to each alarm and standby that a killed run left without one."""
        with self.sql:
            self.sql.execute(_END_WHAT_STANDS)

    def write(self, batch: Sequence[tuple[int, ReadingRow | EventRow]], keep_s: int) -> None:
        """Add rows, each with its second of uptime and in that order, and drop old ones. All or nothing."""
        shift = self._run_second - batch[0][0] if self._shift is None else self._shift
        first_second, last_second, newest = batch[0][0] + shift, batch[-1][0] + shift, batch[-1][1]
        origin_s = newest.time.timestamp() - last_second
        if self._trusted_origin_s is None and newest.clock_set:
            self._trusted_origin_s = origin_s
        with self.sql:
            for second, row in batch:
                names = COLUMNS[type(row)]
                self.sql.execute(
                    f"INSERT INTO {_table(type(row))} (second, {', '.join(names)})"
                    f" VALUES (?{', ?' * len(names)})",
                    (second + shift, row.time.isoformat(), *cells(row)[1:]),
                )
            if not self.identity:
                self.sql.execute("INSERT INTO identity VALUES (?)", (self._new_identity,))
            self.sql.execute(_SUM_MINUTES, (first_second // 60 * 60,))
            self.sql.execute(
                "REPLACE INTO runs VALUES (?, ?, ?, ?)",
                (self._run_second, last_second, origin_s, newest.clock_set),
            )
            self._prune(last_second - keep_s)
        self._shift = shift

    def _prune(self, cutoff: int) -> None:
        """Delete what lies before a second, or before its date in earlier runs whose clock was set."""
        cutoff = cutoff // PRUNE_STEP_S * PRUNE_STEP_S
        if self._trusted_origin_s is not None:
            (by_date,) = self.sql.execute(
                "SELECT max(min(last_second + 1, :cutoff_s - origin_s)) FROM runs"
                " WHERE clock_set AND first_second < :run AND first_second + origin_s < :cutoff_s",
                {"cutoff_s": cutoff + self._trusted_origin_s, "run": self._run_second},
            ).fetchone()
            cutoff = max(cutoff, int(by_date or 0))
        (oldest,) = self.sql.execute("SELECT coalesce(min(second), 0) FROM readings").fetchone()
        cutoff = min(cutoff, oldest + PRUNE_LIMIT_S)
        for table in ("readings", "events", "minutes"):
            self.sql.execute(f"DELETE FROM {table} WHERE second < ?", (cutoff,))
        self.sql.execute("DELETE FROM runs WHERE last_second < ?", (cutoff,))


def _row(kind: type[Row], fields: dict[str, Any]) -> Row:
    fields["time"] = datetime.fromisoformat(fields["time"])
    for name in _FLAGS:
        if fields.get(name) is not None:
            fields[name] = bool(fields[name])
    vitals = {vital.key: fields.pop(vital.key) for vital in VITALS}
    return kind(**fields, vitals=vitals)


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise Damaged("a record is not text") from error


def _table(kind: type) -> str:
    return "readings" if kind is ReadingRow else "events"
