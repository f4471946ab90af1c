import fcntl
import os
import signal
import socket
import subprocess
import sys
import termios

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.settings.station import Hl7
from appliance.station import hl7, lines
from tests.station.ends import Listener, Socket
from tests.station.samples import alarm, record
from tests.waiting import wait_for


@pytest.fixture
def ports(tmp_path):
    sockets = [Socket(tmp_path / name).plug() for name in ("one", "two", "screen")]
    yield sockets
    for each in sockets:
        each.unplug()


def test_it_logs_several_ports_and_reports_what_goes_wrong(tmp_path, ports):
    one, two, _ = ports
    two.unplug()
    with Listener(tmp_path, one.path, two.path, "--stale", 2) as listener:
        listener.says(f"Serial port {two.path}: not found.")
        two.plug()
        listener.says("listening", 2)
        first, spoilt, third = (lines.to_csv(record(seq=seq)) for seq in (1, 2, 3))
        one.write(lines.HEADERS[1] + first + first + spoilt.replace(b"72.4", b"82.4") + third)
        two.write(lines.to_jsonl(record(alarm(5, bed="=Bed 5"))))
        assert one.lines(3) == [lines.to_ack(record(seq=seq)).strip() for seq in (1, 1, 3)]
        for news in ("CRC is wrong", "gap of 1 before record 3", "alarm pulse_high start", "Bed 4: STALE"):
            listener.says(news)
        two.write(hl7.Hl7Format(Hl7()).encode(record()))
        listener.says("this is HL7")
        assert listener.stop(signal.SIGINT) == 0
    assert listener.said.endswith("3 saved, 1 duplicates, 2 bad lines, 1 missed.\n")
    assert [(row["bed"], row["pulse_bpm"]) for row in listener.rows()] == [
        ("'=Bed 5", "131.0"),
        ("Bed 4", "72.4"),
        ("Bed 4", "72.4"),
    ]


def test_a_port_that_gives_only_garbage_says_what_to_check(tmp_path, ports):
    with Listener(tmp_path, ports[0].path) as listener:
        listener.says("listening")
        ports[0].write(b"\xf8\x80\x00" * 1000)
        listener.says("only garbage arrives. Check that the box's baud rate is 9600")


def test_nothing_is_acknowledged_until_it_is_saved(tmp_path, ports):
    one = ports[0]
    with Listener(tmp_path, one.path) as listener:
        listener.says("listening")
        (listener.out / "Bed 4").write_text("in the way")
        one.write(lines.to_csv(record()))
        listener.says("Cannot save in")
        assert one.read() == b""
        (listener.out / "Bed 4").unlink()
        one.lines(1)
        assert len(listener.rows()) == 1


def take_the_terminal():
    os.setsid()
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)


def test_a_terminal_shows_the_table_with_beds_from_before_a_restart(tmp_path, ports):
    one, _, screen = ports
    with Listener(tmp_path, one.path) as listener:
        listener.says("listening")
        one.write(lines.to_csv(record(bed="Bed 9")))
        one.lines(1)
        assert "another logger is using it" in listen(one.path, "--out", listener.out).output
    command = [sys.executable, "-m", "appliance", "listen", one.path, "--out", listener.out]
    with subprocess.Popen(
        command,
        stdin=screen.near,
        stdout=screen.near,
        preexec_fn=take_the_terminal,
        env=os.environ | {"COLUMNS": "200"},
    ) as process:
        try:
            wait_for(lambda: b"Bed 9 -- -- STALE" in b" ".join(screen.read().split()))
            wait_for(
                lambda: (
                    one.write(lines.to_csv(record())) or b"Bed 4 72 15" in b" ".join(screen.read().split())
                )
            )
            wait_for(
                lambda: (
                    one.write(lines.to_csv(record(alarm(1), seq=2))) or b"\x1b[1;97;41mBed 4" in screen.read()
                )
            )
            wait_for(lambda: b"\a" in screen.read())
            wait_for(lambda: screen.write(b"\n") or b"Pulse high (acknowledged)" in screen.read())
        finally:
            process.kill()


def test_the_roster_is_changed_by_flags_and_a_port_in_use_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = listen("--out", tmp_path, "--web", taken.getsockname()[1]).output
    assert said.endswith("already in use. Choose another with --web PORT.\n") and said.count("\n") == 1
    assert "no such bed" in listen("port", "--out", tmp_path, "--retire", "Bed 1").output
    for flags in (("--expect", "Bed 1", "--expect", "Bed 2"), ("--retire", "Bed 1")):
        with Listener(tmp_path, tmp_path / "port", "--stale", 1, *flags) as listener:
            listener.says("No box on", 1 + ("--retire" in flags))
            assert listener.stop() == 0
    assert (listener.said.count("Bed 1: STALE"), listener.said.count("Bed 2: STALE")) == (1, 2)


def listen(*arguments):
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        return CliRunner().invoke(main, ["listen", *map(str, arguments)])
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Nothing to listen to"),
        (["loop://"], "not a URL"),
        ([""], "name is empty"),
        (["port", "--baud", "7"], "baud"),
        (["port", "--out", "/dev/null/log"], "Folder /dev/null/log: not a directory"),
        (["--web", "http"], "not a TCP port"),
        (["--web", "65536"], "not a TCP port"),
        (["port", "--lan"], "Add --web"),
        (["--web", "--certificate", "own.pem"], "Add --lan"),
        (["--web", "/dev/null", "--demo"], "must not stand among real ones"),
        (["--mqtt", "mqtt://[:::]"], "not a broker's address"),
        (["--mqtt", "http://127.0.0.1"], "not a broker's address"),
        (["--mqtt", "mqtt://127.0.0.1:port"], "not a broker's address"),
        (["--mqtt", "mqtt://127.0.0.1/ward/#"], "not a broker's address"),
        (["--mqtt", "mqtt://127.0.0.1", "--ca-file", "ca.pem"], "does not use TLS"),
        (["--mqtt", "mqtts://127.0.0.1", "--ca-file", __file__], "not a certificate"),
    ],
)
def test_a_mistake_gets_one_line(arguments, cause):
    result = listen(*arguments)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert cause in result.output
