"""Today's code against that of release 0.1, which is taken from the repository's history."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from appliance.events import Alarm
from appliance.readings import Presence
from appliance.station.logger.files import BedFiles
from tests.station.ends import Cable, Listener, logged_rows, running
from tests.station.samples import START, alarm, record, snapshot

FORMATS = pytest.mark.parametrize("format", ["csv", "jsonl"])


@FORMATS
def test_the_released_logger_logs_a_new_box(released, tmp_path, monkeypatch, format):
    monkeypatch.chdir(released)
    new = replace(snapshot().reading, presence=Presence.IN_BED, irregular=True, sdnn_ms=40.0)
    with (
        Cable(tmp_path) as cable,
        Listener(tmp_path, cable.logger.path, env={"PYTHONPATH": str(released)}) as listener,
    ):
        listener.says("listening")
        with running(tmp_path, serial={"port": str(cable.box.path), "format": format}) as station:
            station.publish(replace(alarm(1, which=Alarm("bed_empty", "low", "Bed empty")), reading=new))
            rows = listener.rows(2)[:2]
    assert [(row["kind"], row["alarms"], row["priority"], row["pulse_bpm"]) for row in rows] == [
        ("alarm", "bed_empty", "low", "72.4"),
        ("reading", "bed_empty", "low", "72.4"),
    ]


@FORMATS
def test_the_new_logger_logs_a_released_box(released, tmp_path, format):
    box = f"""
import pathlib, sys
from appliance.station.logger.files import BedFiles
from tests.station.ends import running, wait_for
from tests.station.samples import alarm
line = dict(port=sys.argv[2], format={format!r}, acknowledge=True)
with running(pathlib.Path(sys.argv[1]), serial=line) as station:
    station.publish(alarm(1))
    wait_for(lambda: station.links()[0].delivered == 2)
"""
    with Cable(tmp_path) as cable, Listener(tmp_path, cable.logger.path) as listener:
        listener.says("listening")
        command = [sys.executable, "-c", box, tmp_path, cable.box.path]
        subprocess.run(command, cwd=released, env=os.environ | {"PYTHONPATH": str(released)}, check=True)
    assert (tmp_path / "station/serial/outbox").read_bytes().startswith(b"pulsebox outbox 1\n")
    assert [(row["event"], row["pulse_bpm"]) for row in listener.rows()] == [
        ("start", "131.0"),
        ("", "131.0"),
    ]


def test_a_released_logger_s_file_is_carried_on_whole(released, tmp_path):
    logger = """
import pathlib, sys
from appliance.station.logger.files import BedFiles
from tests.station.samples import START, record
BedFiles(pathlib.Path(sys.argv[1]), print).keep([(record(seq=n, bed="A;=1"), START) for n in (1, 3)])
"""
    command = [sys.executable, "-c", logger, tmp_path / "bed"]
    subprocess.run(command, cwd=released, env=os.environ | {"PYTHONPATH": str(released)}, check=True)
    (path,) = (tmp_path / "bed").iterdir()
    old_bytes, old_rows = path.read_bytes(), logged_rows(tmp_path)
    new = record(seq=4)._replace(vitals={"presence": "in_bed"})
    kept = BedFiles(path.parent, pytest.fail).keep([(record(seq=3), START), (new, START)])
    assert kept == [(new, 0)]
    assert path.with_suffix(".csv.v1").read_bytes() == old_bytes
    *carried, added = logged_rows(tmp_path)
    assert [{name: row[name] for name in old_rows[0]} for row in carried] == [
        row | {"version": "2"} for row in old_rows
    ]
    assert added["presence"] == "in_bed"
