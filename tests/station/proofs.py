"""The two promises about the whole feed, at any size. Each returns its figures."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from tests.station.ends import Cable, Listener, running
from tests.station.samples import snapshot
from tests.waiting import wait_for


def rows_in(folder):
    """A quick count, for waiting on."""
    return sum(path.read_bytes().count(b"\n") - 1 for path in folder.glob("*/*.csv"))


def cross_a_bad_cable(folder, records, faults):
    """Each record that enters the outbox is logged once, through `faults` of each of three kinds."""
    plan = ["unplug", "kill box", "kill logger"] * faults
    random.Random(1).shuffle(plan)
    with Cable(folder, noise=5e-5) as cable, Listener(folder, cable.logger.path) as listener:
        command = [sys.executable, "-m", "tests.station.feeding_box", folder, cable.box.path, str(records)]

        def start_box():
            with (folder / "box.txt").open("a") as said:
                return subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=said)

        box = start_box()
        try:
            for number, fault in enumerate(plan, 1):
                # Each fault strikes a feed that is flowing, and all of them well before its end.
                due = max(0.7 * records * number / len(plan), rows_in(listener.out) + 1)
                wait_for(lambda due=due: rows_in(listener.out) >= due, 120)
                if fault == "unplug":
                    cable.replug()
                elif fault == "kill logger":
                    listener.stop(signal.SIGKILL)
                    listener.start()
                else:
                    box.kill()
                    assert box.wait() == -signal.SIGKILL
                    box = start_box()
            assert box.wait(240) == 0
        finally:
            box.kill()
        assert listener.stop() == 0

    rows = listener.rows()
    entered = (folder / "entered").read_text().splitlines()
    assert sorted(int(row["seq"]) for row in rows) == list(range(1, len(rows) + 1))
    assert len(rows) - records in (0, 1)  # the last stop may end an alarm
    assert set(entered) <= {f"{row['run']}-{row['seq']} {row['t']} {row['pulse_bpm']}" for row in rows}
    assert len(entered) >= records - 2 * faults  # a kill can lose a note, and end an alarm
    readings = [int(row["seq"]) for row in rows if row["kind"] == "reading"]
    assert readings == sorted(readings)
    assert {row["missed"] for row in rows} == {"0"}
    assert cable.corrupted
    return f"{len(rows)} records, each once; {len(plan)} faults; {cable.corrupted} bytes corrupted"


def serve_a_ward(folder, broker, boxes, seconds, *, acknowledge):
    """Every reading of every box is logged once, across a restart of the broker a third of the way in.

    With acknowledgements the broker is killed, and forgets everything.
    """
    mqtt = {"host": "127.0.0.1", "port": broker.port, "acknowledge": acknowledge}
    with ExitStack() as stack:
        listener = stack.enter_context(Listener(folder, "--mqtt", f"127.0.0.1:{broker.port}"))
        listener.says("listening")
        beds = [f"Bed {number}" for number in range(boxes)]
        stations = {bed: stack.enter_context(running(folder / bed, bed=bed, mqtt=mqtt)) for bed in beds}
        wait_for(lambda: all(station.links()[0].up for station in stations.values()))
        used_s, start_s = cpu_s(listener.process), time.monotonic()
        for t in range(seconds):
            if t == seconds // 3:
                broker.stop(kill=acknowledge)
            if t == seconds // 3 + 2:
                broker.start()
            for number, (bed, station) in enumerate(stations.items()):
                # Even a sleep of nothing would queue this thread behind the boxes' 400.
                if (early_s := start_s + t + number / boxes - time.monotonic()) > 0:
                    time.sleep(early_s)
                station.publish(snapshot(t, bed=bed, time=datetime.now().astimezone()))
        making_s = time.monotonic() - start_s  # more than `seconds` if this machine cannot play the boxes
        wait_for(lambda: rows_in(listener.out) >= boxes * seconds, 120)
        share = (cpu_s(listener.process) - used_s) / (time.monotonic() - start_s)
        behind_s = time.monotonic() - start_s - seconds

    rows = listener.rows()
    assert sorted((row["bed"], int(row["t"])) for row in rows) == sorted(
        (b, t) for b in beds for t in range(seconds)
    )
    assert sum(int(row["missed"]) for row in rows) == 0
    lag_s = max(
        (datetime.fromisoformat(row["received"]) - datetime.fromisoformat(row["time"])).total_seconds()
        for row in rows
    )
    return behind_s, (
        f"{len(rows)} readings made in {making_s:.1f} s, each logged once; the latest came {lag_s:g} s late; "
        f"all were on disk {behind_s:.1f} s after the last was due; listen took {share:.0%} of a core"
    )


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")
