import os
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from appliance.history import schema
from appliance.history.database import Database
from appliance.history.recorder import History
from tests.history.records import Run

CENTURY_S = 100 * 365 * 86_400


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "history.sqlite"
    with closing(sqlite3.connect(path)) as sql:
        sql.executescript((Path(__file__).parent / "schema-1.sql").read_text())
    path.chmod(0o600)
    return path


def dump(path):
    with closing(sqlite3.connect(path)) as sql:
        return sql.execute("PRAGMA user_version").fetchone(), list(sql.iterdump())


def test_a_private_copy_is_kept_first_with_what_a_killed_box_left_in_its_log(path):
    with closing(sqlite3.connect(path)) as killed:
        killed.executescript("PRAGMA journal_mode = WAL; UPDATE readings SET bed = 'Only in the log'")
        before = dump(path)
        Database(path).sql.close()
    copy = path.with_name("history.sqlite.v1")
    assert (dump(copy), copy.stat().st_mode & 0o777) == (before, 0o600)
    assert dump(path)[0] == (schema.FORMAT.version,)
    assert sorted(path.parent.iterdir()) == [path, copy]


def test_a_migration_that_fails_half_way_changes_nothing(path, monkeypatch):
    before = dump(path)
    monkeypatch.setattr(schema, "_DECLARED", (*schema._DECLARED, ("no_such_table", "x", "REAL")))
    with pytest.raises(sqlite3.OperationalError):
        Database(path)
    assert dump(path) == before


def test_without_room_for_the_copy_the_file_waits_untouched_and_can_be_exported(path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    history = History(path.parent)
    history.start()
    Run(history, 60).record(99)
    assert [row.vitals["pulse_bpm"] for row in history.readings(CENTURY_S)] == [72.5, None, 150, 150, 99]
    assert [row.change for row in history.events(CENTURY_S)] == ["start", "end", "within_range"]
    assert history.chart(CENTURY_S).summary.pulse.highest == 150
    assert "No space left on device for the copy" in history.check().finding
    history.close()
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_a_file_that_lacks_a_vital_gains_it_and_one_with_a_vital_more_opens(path):
    with closing(Database(path).sql) as sql:
        sql.executescript("ALTER TABLE readings DROP sdnn_ms; ALTER TABLE readings ADD spo2 REAL")
    rows = list(History(path.parent).readings(CENTURY_S))
    assert [(row.vitals["pulse_bpm"], row.vitals["sdnn_ms"]) for row in rows[:2]] == [
        (72.5, None),
        (None, None),
    ]


def test_the_copy_goes_when_its_records_would_have(path):
    history = History(path.parent, keep_days=1)
    history.flush()
    copy = path.with_name("history.sqlite.v1")
    assert copy.exists()
    os.utime(copy, (0, time.time() - 2 * 86_400))
    history.flush()
    assert not copy.exists()
