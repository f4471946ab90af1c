"""The history's tables, and how a file from an earlier release gets them.

A vital's columns follow from its declaration, and are added to any file that lacks them. Any other change
is a step of `FORMAT`.
"""

import errno
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

from appliance.migration import Format, copying
from appliance.storage import replacing
from appliance.vital_signs import VITALS, Choice, Flag, Number, Vital

# Every file is made as the first release made it and then migrated, so that old and new ones are alike.
_VERSION_1 = """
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
"""


def _add_identity(sql: sqlite3.Connection) -> sqlite3.Connection:
    """Tells this box's exports from those of another with the same name."""
    sql.execute("CREATE TABLE identity (id TEXT)")
    return sql


FORMAT = Format("History", (_add_identity,))


class MinuteColumn(NamedTuple):
    """A column of `minutes`."""

    name: str
    sql_type: str
    of_readings: str  # SQL over a group of readings
    combine: Literal["sum", "min", "max"]  # makes one of several

    @property
    def of_minutes(self) -> str:
        return f"{self.combine}({self.name})"


def _summaries(vital: Vital) -> Iterator[MinuteColumn]:
    """A number has its count, sum and extremes. Anything else has its seconds at each value."""
    name, key = vital.name, vital.key
    if isinstance(vital, Number):
        yield MinuteColumn(f"{name}_count", "INTEGER", f"count({key})", "sum")
        yield MinuteColumn(f"{name}_sum", "REAL", f"total({key})", "sum")
        yield MinuteColumn(f"{name}_low", "REAL", f"min({key})", "min")
        yield MinuteColumn(f"{name}_high", "REAL", f"max({key})", "max")
    for value in states(vital):
        literal = value if isinstance(vital, Flag) else f"'{value}'"
        yield MinuteColumn(f"{name}_{value}", "INTEGER", f"sum({key} = {literal})", "sum")


def states(vital: Vital) -> tuple[str, ...]:
    """The values that a flag or a choice can have, as text."""
    if isinstance(vital, Choice):
        return tuple(choice.value for choice in vital.choices)
    return ("true", "false") if isinstance(vital, Flag) else ()


MARKS = (
    MinuteColumn("simulated", "INTEGER", "max(simulated)", "max"),
    MinuteColumn("unverified", "INTEGER", "max(pulse_bpm IS NOT NULL AND NOT verified)", "max"),
    MinuteColumn("clock_unset", "INTEGER", "max(NOT clock_set)", "max"),
)
SUMMARIES = (*(summary for vital in VITALS for summary in _summaries(vital)), *MARKS)

_SQL_TYPES = {float: "REAL", bool: "INTEGER"}
_DECLARED = (
    *(
        (table, vital.key, _SQL_TYPES.get(vital.kind, "TEXT"))
        for table in ("readings", "events")
        for vital in VITALS
    ),
    *(("minutes", summary.name, summary.sql_type) for summary in SUMMARIES),
)


def create(path: Path) -> None:
    """The file appears whole or not at all, so an empty one has been emptied by something else."""
    with replacing(path, mode=0o600) as draft, closing(sqlite3.connect(draft)) as sql:
        sql.execute("PRAGMA synchronous = OFF")  # `replacing` syncs it once
        sql.executescript(_VERSION_1)
        _upgrade(sql, 1)
        for suffix in ("-wal", "-shm"):  # an earlier file's
            Path(f"{path}{suffix}").unlink(missing_ok=True)


def is_whole(sql: sqlite3.Connection, version: int) -> bool:
    """Whether the file has every column that its version always has."""
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript(_VERSION_1)
        for step in FORMAT.steps[: version - 1]:
            step(model)
        return version >= 1 and _columns(sql) >= _columns(model)


def migrate(sql: sqlite3.Connection, path: Path, version: int) -> None:
    """Bring a sound file up to date, if it is not."""
    if version == FORMAT.version and not _missing(sql):
        return
    if shutil.disk_usage(path.parent).free < path.stat().st_size:  # each vain try would wear the card
        raise OSError(errno.ENOSPC, f"{os.strerror(errno.ENOSPC)} for the copy that an upgrade keeps")
    with copying(path, version) as draft, closing(sqlite3.connect(draft)) as copy:
        sql.backup(copy)  # a copy of the file alone would lack what is still in its write-ahead log
    _upgrade(sql, version)


def stand_in(sql: sqlite3.Connection) -> None:
    """Let a file that cannot be migrated be read as today's, through views that are held in memory."""
    sql.execute("PRAGMA temp_store = MEMORY")
    if not _columns(sql):
        sql.executescript(_VERSION_1)
    missing = _missing(sql)
    for table in {table for table, _, _ in missing}:
        blanks = "".join(f", NULL AS {name}" for lacking, name, _ in missing if lacking == table)
        sql.execute(f"CREATE TEMP VIEW {table} AS SELECT rowid AS rowid, *{blanks} FROM main.{table}")
    if not any(column[0] == "identity" for column in _columns(sql)):
        sql.execute("CREATE TEMP TABLE identity (id TEXT)")


def _upgrade(sql: sqlite3.Connection, version: int) -> None:
    with sql:
        sql.execute("BEGIN IMMEDIATE")
        FORMAT.upgraded(sql, version)
        for table, name, sql_type in _missing(sql):
            sql.execute(f"ALTER TABLE {table} ADD COLUMN {name} {sql_type}")
        sql.execute(f"PRAGMA user_version = {FORMAT.version}")


def _missing(sql: sqlite3.Connection) -> list[tuple[str, str, str]]:
    present = {column[:2] for column in _columns(sql)}
    return [column for column in _DECLARED if column[:2] not in present]


def _columns(sql: sqlite3.Connection) -> set[tuple[str, str, str, int]]:
    return set(
        sql.execute("SELECT t.name, c.name, c.type, c.pk FROM sqlite_master t, pragma_table_info(t.name) c")
    )
