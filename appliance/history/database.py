"""The history's SQLite file.

Records are keyed by `second`, a count of running time that no clock can step. Each start of the box is a
run, whose `origin_s` puts its seconds on the calendar. When the clock steps, the whole run slides with it,
so nothing is reordered, hidden from a chart, or taken for old and deleted.
"""

import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

from appliance.errors import PulseboxError
from appliance.history.rows import EventRow, ReadingRow

Row = TypeVar("Row", ReadingRow, EventRow)

SCHEMA_VERSION = 1
CHECK_S = 1.0  # spent looking for damage at the start; what lies beyond is found when it is read
PRUNE_STEP_S = 600  # deleting at every write would dirty twice as many pages
PRUNE_LIMIT_S = 86_400  # at most this much at a time, so that no write takes long

_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (first_second INTEGER PRIMARY KEY, last_second INTEGER, origin_s REAL, clock_set INTEGER);
CREATE TABLE readings (
    second INTEGER PRIMARY KEY, time TEXT, clock_set INTEGER, bed TEXT, simulated INTEGER,
    status TEXT, pulse_bpm REAL, breathing_bpm REAL, quality REAL, method TEXT, verified INTEGER
);
CREATE TABLE events (
    second INTEGER, time TEXT, clock_set INTEGER, bed TEXT, simulated INTEGER,
    kind TEXT, change TEXT, priority TEXT, words TEXT, detail TEXT, pulse_bpm REAL, breathing_bpm REAL
);
CREATE INDEX events_by_second ON events (second);
CREATE TABLE minutes (
    second INTEGER PRIMARY KEY,
    pulse_count INTEGER, pulse_sum REAL, pulse_low REAL, pulse_high REAL,
    breathing_count INTEGER, breathing_sum REAL, breathing_low REAL, breathing_high REAL,
    simulated INTEGER, unverified INTEGER, clock_unset INTEGER
);
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""

# The columns of `minutes`, from a group of readings and from a group of minutes.
SUMMARY_OF_READINGS = """
    count(pulse_bpm), total(pulse_bpm), min(pulse_bpm), max(pulse_bpm),
    count(breathing_bpm), total(breathing_bpm), min(breathing_bpm), max(breathing_bpm),
    max(simulated), max(pulse_bpm IS NOT NULL AND NOT verified), max(NOT clock_set)"""
SUMMARY_OF_MINUTES = """
    sum(pulse_count), total(pulse_sum), min(pulse_low), max(pulse_high),
    sum(breathing_count), total(breathing_sum), min(breathing_low), max(breathing_high),
    max(simulated), max(unverified), max(clock_unset)"""

_UNSOUND_RUN = """
    SELECT 1 FROM runs WHERE typeof(last_second) != 'integer' OR typeof(origin_s) != 'real'
    OR last_second - first_second NOT BETWEEN 0 AND 1e10 OR abs(origin_s) > 1e12
    OR (SELECT max(second) FROM readings) > (SELECT max(last_second) FROM runs)"""

_FROM_SQL: dict[type, Callable[[Any], object]] = {datetime: datetime.fromisoformat, bool: bool}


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


class Database:
    """One run's connection. Its caller keeps threads apart, and handles `sqlite3.Error` and `OSError`."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            path.touch(mode=0o600)
        self.sql = sqlite3.connect(path, check_same_thread=False, timeout=1)
        self.sql.text_factory = _text
        try:
            self._prepare(path)
            (last_second,) = self.sql.execute("SELECT coalesce(max(last_second), -1) FROM runs").fetchone()
        except UnicodeDecodeError as error:  # SQLite's complaint about a schema quotes the bad bytes
            self.sql.close()
            raise Damaged("its schema is not text") from error
        except BaseException:
            self.sql.close()
            raise
        self._run_second: int = (last_second // 60 + 1) * 60  # so that no minute holds two runs
        self._shift: int | None = None  # from the caller's seconds to the file's
        self._trusted_origin_s: float | None = None

    def _prepare(self, path: Path) -> None:
        (version,) = self.sql.execute("PRAGMA user_version").fetchone()
        if version > SCHEMA_VERSION:
            raise PulseboxError(
                f"History {path}: schema {version} is from a newer Pulsebox. Upgrade, or move the file away."
            )
        columns = _columns(self.sql)
        if version or columns:
            self._look_for_damage(columns)
        self.sql.execute("PRAGMA journal_mode = WAL")
        self.sql.execute("PRAGMA synchronous = FULL")  # in WAL mode, anything less may lose the last commits
        self.sql.execute("PRAGMA cache_size = -256")  # KiB: a write needs only each table's last pages
        if not columns:
            self.sql.executescript(_SCHEMA)

    def _look_for_damage(self, columns: set[Any]) -> None:
        """SQLite checks how its pages are linked, but not what they say."""
        with closing(sqlite3.connect(":memory:")) as model:
            model.executescript(_SCHEMA)
            if not columns >= _columns(model):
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

    def write(self, batch: Sequence[tuple[int, ReadingRow | EventRow]], keep_s: int) -> None:
        """Add rows, each with its second of uptime and in that order, and drop old ones. All or nothing."""
        shift = self._run_second - batch[0][0] if self._shift is None else self._shift
        first_second, last_second, newest = batch[0][0] + shift, batch[-1][0] + shift, batch[-1][1]
        origin_s = newest.time.timestamp() - last_second
        if self._trusted_origin_s is None and newest.clock_set:
            self._trusted_origin_s = origin_s
        with self.sql:
            for second, row in batch:
                self.sql.execute(
                    f"INSERT INTO {_table(type(row))} VALUES (?{', ?' * len(row)})",
                    (second + shift, row.time.isoformat(timespec="seconds"), *row[1:]),
                )
            self.sql.execute(
                f"REPLACE INTO minutes SELECT second / 60 * 60, {SUMMARY_OF_READINGS}"
                " FROM readings WHERE second >= ? GROUP BY second / 60",
                (first_second // 60 * 60,),
            )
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

    def stretches(self, start_s: float, end_s: float) -> list[Stretch]:
        """What was recorded from `start_s` to now, which is `end_s`, oldest first."""
        stretches = []
        runs = self.sql.execute("SELECT first_second, last_second, origin_s FROM runs ORDER BY 1 DESC")
        for first, last, origin_s in runs.fetchall():
            origin_s = min(origin_s, end_s - last)  # whatever its clock said, it ended before the next began
            if last + origin_s < start_s:
                break
            stretches.append(Stretch(first, max(first, ceil(start_s - origin_s)), last, origin_s))
            end_s = first + origin_s
        return stretches[::-1]

    def rows(self, kind: type[Row], first_second: int, last_second: int) -> list[Row]:
        found = self.sql.execute(
            f"SELECT {', '.join(kind._fields)} FROM {_table(kind)}"
            " WHERE second BETWEEN ? AND ? ORDER BY second, rowid",
            (first_second, last_second),
        )
        casts = [_FROM_SQL.get(annotation) for annotation in kind.__annotations__.values()]
        try:
            return [
                kind._make(cast(value) if cast else value for cast, value in zip(casts, row, strict=True))
                for row in found
            ]
        except (TypeError, ValueError) as error:
            raise Damaged("a record has no valid time") from error


def _columns(sql: sqlite3.Connection) -> set[Any]:
    return set(
        sql.execute(
            "SELECT t.name, c.cid, c.name, c.type, c.pk FROM sqlite_master t, pragma_table_info(t.name) c"
        )
    )


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise Damaged("a record is not text") from error


def _table(kind: type) -> str:
    return "readings" if kind is ReadingRow else "events"
