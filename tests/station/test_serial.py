import logging
import termios
import threading

import pytest

from appliance.settings.station import Hl7, Mqtt, Serial
from appliance.station import lines, sender
from appliance.station.ports import open_port, probe
from tests.station.ends import running
from tests.station.samples import HIGH, alarm, snapshot
from tests.waiting import wait_for


@pytest.fixture
def box(tmp_path, port):
    return lambda **serial: running(tmp_path, serial={"port": str(port.path), "format": "jsonl", **serial})


def heard(port, count):
    return [lines.decode(line) for line in port.lines(count)]


def test_with_nothing_set_there_is_no_thread_and_no_file(tmp_path):
    threads = set(threading.enumerate())
    with running(tmp_path) as station:
        station.publish(snapshot())
        assert set(threading.enumerate()) <= threads
        assert (station.check().level, station.test().level) == ("skipped", "skipped")
    assert list(tmp_path.iterdir()) == []


def test_csv_starts_with_its_header_and_needs_no_answer(box, port):
    with box(format="csv") as station:
        station.publish(snapshot(1))
        station.publish(snapshot(2, None))
        header, *rest = port.lines(3)
        assert header == lines.HEADERS[1].strip()
        assert [(r.seq, r.pulse_bpm) for r in map(lines.decode, rest)] == [(1, 72.4), (2, None)]
        wait_for(lambda: station.links() == [("serial", True, 0, 2, 0, 0)])
        assert station.check().level == "ok"


def test_csv_version_2_is_sent_when_it_is_chosen(box, port):
    with box(format="csv", csv_version=2) as station:
        station.publish(snapshot())
        header, line = port.lines(2)
    assert header.endswith(b",detail,box,on_watch,priorities,presence,irregular,sdnn_ms,crc")
    assert lines.decode(line).on_watch is True


def test_the_line_settings_reach_the_port(port):
    with open_port(Serial(port=str(port.path), baud=19200, stop_bits=2, flow_control="rtscts")):
        _, _, control, _, _, speed, _ = termios.tcgetattr(port.near)
    assert speed == termios.B19200
    assert control & termios.CSTOPB
    assert control & termios.CRTSCTS


def test_a_missing_port_is_said_once_and_gets_the_backlog_after_the_alarm(box, port, caplog):
    port.unplug()
    with box() as station:
        for t in range(1, 6):
            station.publish(alarm(t) if t == 5 else snapshot(t))
        wait_for(lambda: station.outbox_depth == 6 and station.check().level == "failed")
        assert f"Serial port {port.path}: not found. 6 waiting" in station.check().finding
        port.plug()
        assert [(r.kind, r.t) for r in heard(port, 6)] == [
            ("alarm", 5),
            *(("reading", t) for t in range(1, 6)),
        ]
        wait_for(lambda: station.check().level == "ok")
    assert [entry.levelno for entry in caplog.records].count(logging.WARNING) == 1


def test_what_was_published_just_before_closing_outlives_a_restart(box, port):
    port.unplug()
    with box() as station:
        station.publish(snapshot(1))
    port.plug()
    with box() as station:
        station.publish(snapshot(2))
        assert [(r.seq, r.t) for r in heard(port, 2)] == [(1, 1), (2, 2)]


@pytest.mark.parametrize("reopen_s", [30, 0.3])
def test_a_blocked_port_holds_up_nothing_and_loses_nothing(box, port, monkeypatch, reopen_s):
    monkeypatch.setattr(sender, "BLOCKED_S", 0.1)
    monkeypatch.setattr(sender, "REOPEN_S", reopen_s)
    opened = []
    monkeypatch.setattr("appliance.station.routes.open_port", lambda s: opened.append(s) or open_port(s))
    with box() as station:
        for t in range(400):
            station.publish(snapshot(t))
        wait_for(lambda: "blocked" in station.check().finding and (reopen_s == 30 or len(opened) > 2))
        wait_for(lambda: port.read() and not station.outbox_depth)
        whole = [line for line in port.read().splitlines() if line.endswith(b"}")]
        assert [lines.decode(line).t for line in whole] == list(range(400))


def test_a_line_is_sent_again_until_it_is_acknowledged(box, port):
    with box(acknowledge=True, ack_timeout_s=0.1) as station:
        station.publish(snapshot(1))
        station.publish(snapshot(2))
        tries = heard(port, 3)
        assert {r.id for r in tries} == {tries[0].id}
        assert "no acknowledgement" in station.check().finding
        port.write(lines.to_ack(tries[0]))
        wait_for(lambda: heard(port, 1)[-1].t == 2)


def test_a_line_that_is_behind_says_so(box):
    with box(acknowledge=True, ack_timeout_s=9) as station:
        for t in range(20):
            station.publish(snapshot(t))
        wait_for(lambda: "catching up" in station.check().remedy)


def test_an_alarm_does_not_wait_for_an_unanswered_line(box, port):
    with box(acknowledge=True, ack_timeout_s=9) as station:
        station.publish(snapshot(1))
        port.lines(1)
        station.publish(alarm(2))
        assert heard(port, 2)[1].kind == "alarm"
        assert "no acknowledgement" not in station.check().finding


def test_the_test_button_sends_no_number(box, port, monkeypatch):
    monkeypatch.setattr("appliance.station.output.TEST_S", 60)
    with box() as station:
        station.publish(snapshot())
        assert "sent, with no acknowledgement" in station.test().finding
        assert [r.pulse_bpm for r in heard(port, 2) if r.kind == "test"] == [None]


def test_a_test_without_an_answer_fails_and_does_not_stay(box, monkeypatch):
    monkeypatch.setattr("appliance.station.output.TEST_S", 0.5)
    with box(acknowledge=True) as station:
        station.publish(snapshot())
        wait_for(lambda: station.outbox_depth)
        assert station.test().level == "failed"
        assert station.outbox_depth == 1


def test_a_disk_that_cannot_be_written_does_not_stop_the_feed(box, port, tmp_path):
    (tmp_path / "station").write_text("in the way")
    with box() as station:
        station.publish(snapshot())
        assert heard(port, 1)[0].pulse_bpm == 72.4
        assert "in memory only" in station.check().finding


def test_a_sender_that_dies_is_started_again_and_loses_nothing(box, port, monkeypatch, caplog):
    with box() as station:
        with monkeypatch.context() as patch:
            patch.setattr(lines, "_crc", lambda body: 1 / 0)
            station.publish(snapshot())
            wait_for(lambda: "ZeroDivisionError" in caplog.text)
        assert heard(port, 1)[0].pulse_bpm == 72.4


def test_a_stop_ends_an_alarm_and_a_new_feed_starts_it_again(box, port, monkeypatch):
    monkeypatch.setattr("appliance.station.output.GRACE_S", 30)
    monkeypatch.setattr("appliance.station.output.CLOSE_S", 60)
    for first, count in ((alarm(1), 2), (snapshot(2, 131.0, alarms=(HIGH,)), 5)):
        with box() as station:
            station.publish(first)
            port.lines(count)
    assert [r.event for r in heard(port, 6) if r.alarm] == ["start", "end", "start", "end"]


def test_a_port_that_will_not_open_says_why(port, tmp_path):
    (tmp_path / "notes").write_text("keep")
    assert "not a serial port" in probe(Serial(port=str(tmp_path / "notes"))).finding
    assert (tmp_path / "notes").read_text() == "keep"
    settings = Serial(port=str(port.path))
    assert probe(settings).level == "ok"
    with open_port(settings):
        assert "in use by another program" in probe(settings).finding


@pytest.mark.parametrize(
    ("section", "values"),
    [
        (Serial, {"port": "spy:///dev/ttyS0?file=/etc/passwd"}),
        (Hl7, {"host": "tcp://lab"}),
        (Hl7, {"host": "lab:2575"}),
        (Mqtt, {"host": "a..b"}),
        (Mqtt, {"topic": "ward/#"}),
    ],
)
def test_settings_refuse_urls_and_wildcards(section, values):
    with pytest.raises(ValueError, match=next(iter(values))):
        section(**values)
