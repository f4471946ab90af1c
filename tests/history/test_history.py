import errno
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from appliance.errors import PulseboxError
from appliance.events import KioskResult, WatchEvent
from appliance.history import recorder, schema
from appliance.history.chart import Spread
from appliance.history.recorder import History
from appliance.history.rows import cells
from appliance.readings import Presence
from tests.history.records import DAY_S, END, START, Run
from tests.waiting import wait_for

YEAR_S = 365 * DAY_S


@pytest.fixture
def boot(tmp_path):
    """Starts the box, after stopping it if it was running."""
    running = []

    def stop():
        for history in running:
            history.close()
            wait_for(lambda history=history: "stopped" in history.check().finding)

    def start(ago_s=0, keep_days=30, clock_set=True):
        stop()
        running.append(History(tmp_path, keep_days))
        running[-1].start()
        return Run(running[-1], ago_s, clock_set)

    start.stop = stop
    yield start
    stop()


def pulses(run, span_s=10 * YEAR_S):
    return [row.vitals["pulse_bpm"] for row in run.history.readings(span_s)]


def on_disk(folder, table):
    with closing(sqlite3.connect(folder / "history.sqlite")) as sql:
        return sql.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_records_come_back_after_a_restart_with_their_marks(boot):
    run = boot(60).record(72.5, breathing=15.0).record(None).record(84, verified=False, simulated=True)
    run.record(events=(START, KioskResult("not_measured", reason="too_dark")))
    history = boot().history
    rows = list(history.readings(3600))
    assert [tuple(cells(row)[1:10]) for row in rows[:3]] == [
        (True, "Bed 1", False, "measuring", 72.5, 15.0, 0.0, "adaptive", True),
        (True, "Bed 1", False, "weak_signal", None, None, 0.0, "adaptive", False),
        (True, "Bed 1", True, "measuring", 84.0, None, 0.0, "adaptive", False),
    ]
    assert rows[-1].time.isoformat() == run.latest.stamp.time.isoformat()
    assert [(row.kind, row.change, row.detail) for row in history.events(3600)] == [
        ("pulse_high", "start", "150, limit 120"),
        ("kiosk", "not_measured", "too_dark"),
        ("pulse_high", "end", "The box stopped without warning"),
    ]


def test_a_file_of_schema_1_is_still_read_and_added_to(boot, tmp_path):
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as sql:
        sql.executescript((Path(__file__).parent / "schema-1.sql").read_text())
    run = boot(keep_days=100 * 365).record(99)
    assert pulses(run, 100 * YEAR_S) == [72.5, None, 150, 150, 99]
    assert [row.change for row in run.history.events(100 * YEAR_S)] == ["start", "end", "within_range"]


def test_a_repeated_second_adds_its_events_but_no_second_reading(boot):
    run = boot(10).record()
    run.history.record(replace(run.latest, events=(START,)))
    assert (len(pulses(run)), len(list(run.history.events(60)))) == (1, 1)


def test_readings_wait_for_their_batch_but_an_event_is_on_disk_at_once(boot, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "BATCH_S", 3600)
    monkeypatch.setattr(recorder, "EVENT_WAIT_S", 60)
    run = boot().record(events=(START,))
    assert on_disk(tmp_path, "events") == 1
    run.record(seconds=5).record(events=(END,)).record(seconds=5)
    assert on_disk(tmp_path, "events") == 2
    assert on_disk(tmp_path, "readings") < 12


def test_a_kill_loses_no_event_and_the_next_start_ends_its_alarm(boot, tmp_path):
    script = """
import os, pathlib, sys
from appliance.history import recorder
from tests.history.records import START, Run
recorder.EVENT_WAIT_S = 60
history = recorder.History(pathlib.Path(sys.argv[1]))
history.start()
Run(history, 60).record(seconds=3).record(events=(START,))
os.kill(os.getpid(), 9)
"""
    assert (
        subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[2]).returncode
        == -9
    )
    run = boot()
    last = list(run.history.readings(3600))[3]
    for history in (run.history, boot().history):
        assert [(row.change, row.time) for row in history.events(3600)] == [
            ("start", last.time),
            ("end", last.time),
        ]


@pytest.mark.parametrize("step_s", [-YEAR_S, -30, 30, YEAR_S])
def test_a_clock_that_steps_neither_reorders_nor_loses(boot, step_s, monkeypatch):
    boot(DAY_S).record(60)
    run = boot(10).record(61)
    run.history.flush()
    run.wall_s += step_s
    run.record(62).history.flush()
    run.record(63)
    monkeypatch.setattr(recorder, "time", SimpleNamespace(time=lambda: run.wall_s))
    assert pulses(run) == [60, 61, 62, 63]
    assert pulses(run, 3600)[-3:] == [61, 62, 63]


def test_records_from_before_the_clock_was_set_are_kept_flagged_and_charted_where_they_belong(boot):
    run = boot(time.time(), clock_set=False).record(60, seconds=20)
    run.history.flush()
    run.wall_s, run.clock_set = int(time.time()) - 20, True
    run.record(61, seconds=20)
    rows = list(run.history.readings(3600))
    assert [(row.time.year == 1970, row.clock_set) for row in rows] == [(True, False)] * 20 + [
        (False, True)
    ] * 20
    drawn = [point for point in run.history.chart(3600).points if point.pulse]
    assert drawn[0].clock_unset and not drawn[-1].clock_unset


def test_a_run_whose_clock_was_never_set_is_not_taken_for_old(boot):
    boot(time.time(), clock_set=False).record(60)
    assert pulses(boot(1).record(61), 100 * YEAR_S) == [60, 61]


@pytest.mark.parametrize("clock_set", [True, False])
def test_old_records_are_deleted(boot, tmp_path, clock_set):
    run = boot(3 * DAY_S, keep_days=2, clock_set=clock_set).record(60, events=(START,))
    run.wait(1.5 * DAY_S).record(61).history.flush()
    assert pulses(run) == [60, 61]
    assert pulses(run.wait(DAY_S).record(62)) == [61, 62]
    assert (on_disk(tmp_path, "events"), on_disk(tmp_path, "minutes")) == (0, 2)


def test_records_age_while_the_box_is_off(boot):
    boot(31 * DAY_S).record(60)
    boot(29 * DAY_S).record(61)
    assert pulses(boot(1).record(62)) == [61, 62]


@pytest.mark.parametrize("span_s", [3600, 6 * 3600, DAY_S, 30 * DAY_S])
def test_a_chart_has_gaps_alarms_results_and_marks_at_any_span(boot, span_s):
    run = boot(0.9 * span_s).record(60, seconds=30, breathing=12.0).record(90, seconds=10)
    started_s = run.record(None, events=(START,)).wall_s
    ended_s = run.wait(span_s // 10).record(None, events=(END,)).wall_s
    run = boot(0.2 * span_s).record(
        100, simulated=True, verified=False, events=(KioskResult("within_range", 72),)
    )
    chart = run.history.chart(span_s)
    *early, late = [point for point in chart.points if point.pulse]
    assert len(chart.points) == 360 and 1 <= len(early) <= 5
    assert (early[0].pulse.low, early[-1].pulse.high, early[0].breathing) == (60, 90, Spread(12, 12, 12))
    assert not any(point.simulated or point.unverified for point in early)
    assert (late.pulse, late.breathing, late.simulated, late.unverified) == (
        Spread(100, 100, 100),
        None,
        True,
        True,
    )
    assert late.time_s <= run.wall_s < late.time_s + chart.step_s
    assert [(span.kind, span.start_s, span.end_s) for span in chart.alarms] == [
        ("pulse_high", started_s, ended_s)
    ]
    assert [(mark.time_s, mark.pulse_bpm) for mark in chart.results] == [(run.wall_s, 72)]


def test_a_step_of_the_chart_weighs_each_second_alike_across_a_restart(boot):
    boot(600).record(60, seconds=30)
    history = boot(300).record(100, seconds=10).history
    assert history.chart(30 * DAY_S).points[-1].pulse == Spread(60, 70, 100)


def test_an_alarm_from_before_the_chart_is_drawn_until_the_box_stopped(boot):
    run = boot(7200).record(events=(START,)).wait(5400).record()
    chart = boot(1).record().history.chart(3600)
    (span,) = chart.alarms
    assert (span.start_s, span.end_s) == (pytest.approx(chart.start_s, abs=1), run.wall_s)


def test_an_export_crosses_its_steps_whole_while_recording_goes_on(boot):
    run = boot(9000)
    for _ in range(4):
        run.record(seconds=2000).history.flush()
    rows = run.history.readings(DAY_S)
    first = next(rows)
    run.record(seconds=10).history.flush()
    assert [(row.time - first.time).total_seconds() for row in rows] == list(range(1, 8000))


def test_erasing_leaves_no_trace_and_recording_goes_on(boot, tmp_path):
    (tmp_path / "history-damaged-1.sqlite").write_text("Pulse high")
    run = boot(60).record(60, events=(START,)).record(61)
    run.history.erase()
    assert pulses(run.record(62)) == [62]
    assert not any(b"Pulse high" in path.read_bytes() for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: data[:10_000],
        lambda data: data[:-9000] + b"x" * 9000,
        lambda data: data.replace(b"verified INTEGER", b"veri&ied INTEGER"),
        lambda data: data.replace(b"CREATE TABLE runs", b"CRE\xc1TE TABLE runs"),
        lambda data: data.replace(b"origin_s", b"origin_r"),
    ],
    ids=["overwritten", "cut off", "bad pages", "bad schema", "schema not text", "lost column"],
)
def test_a_damaged_file_is_kept_aside_and_reported_and_recording_goes_on(boot, tmp_path, damage):
    boot(2000).record(seconds=1000)
    boot.stop()
    path = tmp_path / "history.sqlite"
    path.write_bytes(damaged := damage(path.read_bytes()))
    run = boot(10).record(61)
    wait_for(lambda: run.history.check().level == "warning")
    assert "history-damaged-1.sqlite" in run.history.check().finding
    assert (tmp_path / "history-damaged-1.sqlite").read_bytes() == damaged
    assert pulses(run) == [61]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE runs SET last_second = 2",
        "UPDATE runs SET origin_s = NULL",
        "UPDATE readings SET time = '2026-13-01' WHERE second = 5",
        "UPDATE readings SET bed = CAST(x'ff' AS TEXT) WHERE second = 5",
    ],
)
def test_damage_that_sqlite_does_not_see_is_dealt_with_too(boot, tmp_path, damage):
    boot(100).record(seconds=10)
    boot.stop()
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as sql, sql:
        sql.execute(damage)
    run = boot(10)
    with suppress(PulseboxError):
        pulses(run)
    assert pulses(run.record(61)) == [61]
    assert "history-damaged-1.sqlite" in run.history.check().finding


@pytest.mark.parametrize("killed", [False, True])
def test_a_newer_schema_is_refused_and_left_alone(boot, tmp_path, killed):
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as sql:
        sql.executescript("PRAGMA journal_mode = WAL; PRAGMA user_version = 99")
        unclosed = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path, content in unclosed.items() if killed else ():
        path.write_bytes(content)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    history = boot().record().history
    with pytest.raises(PulseboxError, match=r"history\.sqlite: format 99 is from a newer Pulsebox"):
        history.chart(3600)
    assert history.check().level == "failed"
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_is_reported_and_what_was_held_is_exported_and_written_afterwards(boot, tmp_path):
    run = boot(600).record(60)
    run.history.flush()
    sql = run.history._database.sql
    sql.execute("PRAGMA max_page_count = 1")  # SQLite's own stand-in for a full disk
    run.record(61, seconds=500).record(61, events=(START,)).history.flush()
    assert "the disk is full" in run.history.check().finding
    assert (pulses(run), on_disk(tmp_path, "readings")) == ([60] + [61] * 501, 1)
    assert [row.change for row in run.history.events(3600)] == ["start"]
    sql.execute("PRAGMA max_page_count = 100000")
    assert pulses(run) == [60] + [61] * 501
    assert (run.history.check().level, len(list(run.history.events(3600)))) == ("ok", 1)


def test_what_is_held_is_exported_when_not_even_the_file_could_be_made(boot, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as disk:
        disk.setattr(schema, "create", full)
        run = boot(60).record(61, seconds=2)
        identity = run.history.identity
        assert (pulses(run), run.history.check().level) == ([61, 61], "failed")
    assert (pulses(run), boot().history.identity) == ([61, 61], identity)


def test_a_file_deleted_under_the_box_is_made_again(boot, tmp_path):
    run = boot(60).record(60)
    run.history.flush()
    (tmp_path / "history.sqlite").unlink()
    run.record(61).history.flush()
    assert on_disk(tmp_path, "readings") == 1
    assert "was deleted" in run.history.check().finding


@pytest.mark.parametrize("running", [True, False])
def test_an_emptied_file_raises_a_notice_that_stands_and_recording_goes_on(boot, tmp_path, running):
    run = boot(60).record(60)
    run.history.flush()
    if not running:
        boot.stop()
    (tmp_path / "history.sqlite").write_bytes(b"")
    run = run if running else boot(10)
    assert pulses(run.record(61)) == [61]
    assert (run.history.check().level, "was emptied" in run.history.check().finding) == ("warning", True)


@pytest.mark.parametrize("span_s", [3600, DAY_S])
def test_flags_and_choices_are_kept_and_charted_as_seconds_at_each_value(boot, span_s):
    run = boot(600).record(seconds=3, presence=Presence.IN_BED, irregular=False, sdnn_ms=40.0)
    run.record(seconds=2, presence=Presence.MOVING, irregular=True).record()
    kept = [(row.vitals["presence"], row.vitals["irregular"]) for row in run.history.readings(3600)]
    assert kept[2:] == [("in_bed", False), ("moving", True), ("moving", True), (None, None)]
    points = [point for point in run.history.chart(span_s).points if point.presence]
    assert [sum(p.presence[state] for p in points) for state in Presence] == [3, 2, 0]
    assert [sum(p.irregular[state] for p in points) for state in ("true", "false")] == [2, 3]
    assert points[0].sdnn == Spread(40, 40, 40)


def test_standby_and_changed_limits_are_kept_apart_from_alarms(boot):
    run = boot(600)
    began_s = run.record(watch_events=(WatchEvent("standby", "start", "Standby"),)).wall_s
    changes = (
        WatchEvent("standby", "end", "Standby"),
        WatchEvent("limit", "changed", "alarms.delay_s", "To 5"),
    )
    chart = run.wait(99).record(watch_events=changes).history.chart(3600)
    assert [(span.start_s, span.end_s) for span in chart.standby] == [(began_s, began_s + 100)]
    assert ([change.detail for change in chart.limit_changes], chart.alarms) == (["To 5"], [])


def test_a_span_can_end_in_the_past(boot):
    boot(9000).record(59)
    run = boot(5000).record(60).wait(999)
    end_s = run.record(61).wall_s
    run.wait(999).record(62)
    history = boot(10).record(63).history
    assert [row.vitals["pulse_bpm"] for row in history.readings(3600, end_s)] == [60, 61]
    assert [point.pulse.mean for point in history.chart(3600, end_s=end_s).points if point.pulse] == [60, 61]
