import resource
import tempfile
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.station import journal
from appliance.station import outbox as module
from appliance.station.outbox import Outbox
from tests.station.samples import LOST, START, alarm, record


@pytest.fixture
def path(tmp_path):
    return tmp_path / "serial" / "outbox"


def opened(path, *records, **options):
    outbox = Outbox(path, **options)
    outbox.load()
    for each in records:
        outbox.add(each, 0)
    return outbox


def reopened(outbox, **options):
    outbox.close()
    return opened(outbox.journal.path, **options)


def drained(outbox):
    return [outbox.remove(first.id) for first in iter(outbox.first, None)]


def readings(*seconds):
    return [record(t=t) for t in seconds]


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_restart_keeps_what_waits_and_counts_on_under_a_new_run(path):
    outbox = opened(path, *readings(1, 2, 3))
    outbox.remove(outbox.first().id)
    outbox = reopened(outbox)
    outbox.add(record(t=4), 0)
    second, third, fourth = drained(outbox)
    assert [(r.seq, r.t) for r in (second, third, fourth)] == [(2, 2), (3, 3), (4, 4)]
    assert second.run == third.run != fourth.run
    assert (second.time, second.delay_s) == ("2026-03-14T09:30:02+01:00", None)


def test_a_lost_outbox_uses_no_id_twice(path):
    first = opened(path, record())
    first.close()
    path.unlink()
    assert opened(path, record()).first().id != first.first().id


def test_a_clock_that_steps_reorders_nothing(path):
    steps = [record(t=t, time=START + timedelta(days=days)) for t, days in enumerate([0, -400, 3, 0])]
    assert [r.time for r in drained(reopened(opened(path, *steps)))] == [r.time for r in steps]


def test_a_current_alarm_goes_before_the_backlog_and_before_past_alarms(path):
    past = [record(alarm(2)), record(alarm(3, "silence")), record(alarm(4, "end"))]
    outbox = opened(path, record(t=1), *past, record(t=5), record(alarm(6)), record(t=7))
    assert [r.t for r in drained(reopened(outbox))] == [6, 1, 2, 3, 4, 5, 7]


def test_the_end_of_an_alarm_that_was_heard_does_not_wait_either(path):
    outbox = opened(path, record(t=1), record(alarm(2)))
    outbox.remove(outbox.first().id)
    outbox.add(record(alarm(3, "end")), 0)
    assert [r.t for r in drained(outbox)] == [3, 1]


def test_a_full_outbox_drops_its_oldest_readings_and_keeps_its_alarms(path):
    past = [record(alarm(1, which=LOST)), record(alarm(2, "end", LOST))]
    outbox = opened(path, *past, *readings(3, 4, 5, 6), capacity=4)
    assert outbox.dropped == 2
    assert [r.t for r in drained(reopened(outbox, capacity=4))] == [1, 2, 5, 6]


def test_an_answer_for_another_record_removes_nothing(path):
    outbox = opened(path, record())
    assert outbox.remove("00000000-1") is None
    assert len(outbox) == 1


def test_the_file_stays_small_and_keeps_the_count(path, monkeypatch):
    monkeypatch.setattr(module, "SPARE_LINES", 20)
    outbox = opened(path)
    for _ in range(200):
        outbox.add(record(), 0)
        outbox.remove(outbox.first().id)
        outbox.tend()
        assert len(path.read_bytes().splitlines()) <= 22
    assert reopened(outbox).add(record(), 0).seq == 201


def test_only_alarms_and_backlogs_cost_a_sync(path, monkeypatch):
    outbox, syncs = opened(path), []
    monkeypatch.setattr(module, "SAVE_EVERY_S", 0)
    monkeypatch.setattr(journal, "sync", syncs.append)
    for _ in range(50):
        outbox.add(record(), 0)
        outbox.remove(outbox.first().id)
        outbox.tend()
    assert len(syncs) == 0
    outbox.add(record(alarm(1)), 0)
    assert len(syncs) == 1
    outbox.add(record(), 0)
    outbox.tend()
    assert len(syncs) == 2


def test_a_full_disk_loses_nothing_and_saving_resumes(path, monkeypatch):
    monkeypatch.setattr(module, "SAVE_EVERY_S", 0)
    outbox = opened(path)
    with full_disk():
        for reading in readings(1, 2, 3):
            outbox.add(reading, 0)
            outbox.tend()
        assert "Free some space" in str(outbox.journal.fault)
        assert outbox.remove(outbox.first().id).t == 1
    outbox.tend()
    assert outbox.journal.fault is None
    assert [r.t for r in drained(reopened(outbox))] == [2, 3]
    assert list(path.parent.iterdir()) == [path]


def test_a_folder_that_cannot_be_made_leaves_it_in_memory(path):
    path.parent.write_text("in the way")
    outbox = opened(path, *readings(1, 2))
    assert str(path) in str(outbox.journal.fault)
    assert [r.t for r in drained(outbox)] == [1, 2]


def test_a_damaged_file_gives_what_is_whole_and_is_kept_aside(path):
    opened(path, *readings(1, 2, 3)).close()
    damaged = b"\xff" + path.read_bytes().replace(b"09:30:02", b"09:30:59")
    path.write_bytes(damaged)
    outbox = opened(path)
    assert "skipped: 2." in outbox.journal.damage
    assert path.with_suffix(".damaged").read_bytes() == damaged
    assert [r.t for r in drained(reopened(outbox))] == [1, 3]


def test_what_cannot_be_read_is_kept_aside_too(path):
    (path / "inside").mkdir(parents=True)
    outbox = opened(path, record())
    assert "could not be read" in outbox.journal.damage
    assert (path.with_suffix(".damaged") / "inside").exists()
    assert len(reopened(outbox)) == 1


def test_a_write_cut_anywhere_spoils_nothing_else(path):
    opened(path, *readings(1, 2)).close()
    whole = path.read_bytes()
    for cut in range(1, 150, 7):
        path.write_bytes(whole[:-cut])
        outbox = reopened(opened(path, record(t=3)))
        assert ([r.t for r in drained(outbox)], outbox.journal.damage) == ([1, 3], "")
        outbox.close()


def test_a_newer_file_is_left_alone(path):
    path.parent.mkdir()
    path.write_bytes(b"pulsebox outbox 3\nwho knows\n")
    outbox = opened(path, record())
    assert "newer Pulsebox" in str(outbox.journal.fault)
    assert len(drained(outbox)) == 1
    outbox.close()
    assert path.read_bytes() == b"pulsebox outbox 3\nwho knows\n"


def test_a_file_of_version_1_is_read(path):
    path.parent.mkdir()
    path.write_bytes(Path(__file__).with_name("outbox-1").read_bytes())
    sent = [record(alarm(3), seq=3, delay_s=None), record(t=2, seq=2, delay_s=None)]
    assert drained(reopened(opened(path))) == [r._replace(on_watch=None, priorities=[]) for r in sent]
    assert path.with_name("outbox.v1").read_bytes() == Path(__file__).with_name("outbox-1").read_bytes()


def test_an_alarm_that_a_killed_run_left_open_is_ended_and_sent_as_history(path):
    outbox = reopened(opened(path, record(t=1), record(alarm(2)), record(t=3)))
    outbox.end_alarms("killed")
    sent = [(r.event, r.time[17:19], r.delay_s) for r in drained(outbox)]
    assert sent == [("", "01", None), ("start", "02", None), ("", "03", None), ("end", "03", None)]


@given(st.lists(st.sampled_from(["reading", "start", "silence", "end", "deliver", "restart"]), max_size=30))
def test_every_record_leaves_once_and_readings_in_order(steps):
    with tempfile.TemporaryDirectory() as folder:
        outbox, added, left = opened(Path(folder, "outbox")), [], []
        for step in steps:
            if step == "restart":
                outbox = reopened(outbox)
            elif step != "deliver":
                added.append(outbox.add(record() if step == "reading" else record(alarm(1, step)), 0))
            elif first := outbox.first():
                left.append(outbox.remove(first.id))
        left += drained(outbox)
        outbox.close()
    assert sorted(r.seq for r in left) == list(range(1, len(added) + 1))
    assert [r.id for r in left if r.routine] == [r.id for r in added if r.routine]
