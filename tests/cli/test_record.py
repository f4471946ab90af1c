"""`record`, against a box that is running."""

import json
import signal
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.daemon import recording
from appliance.daemon.recording import Recordings
from appliance.health.socket import CommandServer
from appliance.readings import Chest
from tests.daemon.running import PULSEBOX, SMALL, Daemon, flags
from tests.displays.states import HIGH, LOST, measuring


def pulsebox(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def test_the_replay_is_what_the_box_showed_and_can_be_evaluated(tmp_path):
    file, shown = tmp_path / "check.pulsebox", []
    with Daemon(tmp_path, "--source", "demo", *flags(SMALL)) as box:
        command = [*PULSEBOX, "record", file, "--state-dir", box.state_dir]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as recorder:
            box.until(file.exists)
            second = pulsebox("record", tmp_path / "second", "--state-dir", box.state_dir)
            begun_t = box.reading(lambda now: True)["t"]
            while len(shown) < 3:
                after_t = shown[-1]["t"] if shown else begun_t + 1
                shown.append(box.reading(lambda now, t=after_t: now["pulse_bpm"] and now["t"] > t))
            size = file.stat().st_size
            box.until(lambda: file.stat().st_size > size)
            recorder.send_signal(signal.SIGINT)
            said = recorder.communicate()[0]
        assert recorder.returncode == 0 and said.startswith("Saved ")
        assert "Another recording is under way" in second.output

        short = pulsebox("record", tmp_path / "short", "--seconds", 1, "--state-dir", box.state_dir)
        assert short.exit_code == 0 and short.output.startswith("Saved 1 s")

    analyzed = pulsebox("analyze", file)
    assert analyzed.exit_code == 0 and "simulated" in analyzed.stderr and "differ" not in analyzed.stderr
    rows = [json.loads(line) for line in analyzed.stdout.splitlines()]
    keys = ("pulse_bpm", "quality", "beats", "mean_bpm")
    assert all(
        [now[key] for key in keys] in [[row[key] for key in keys] for row in rows] for now in shown[:2]
    )

    oximeter = tmp_path / "oximeter.csv"
    oximeter.write_text("Time,Pulse\n" + "".join(f"21:10:{s:02},72\n" for s in range(60)))
    evaluated = pulsebox("evaluate", file, oximeter, "--plot", tmp_path / "plot.png")
    assert evaluated.exit_code == 0 and "By the box's clock, the recording began at" in evaluated.stderr


def with_reading(**changes):
    return replace(measuring(), reading=replace(measuring().reading, **changes))


@pytest.mark.parametrize(
    ("snapshot", "words", "measures_afresh"),
    [
        (measuring(alarms=(HIGH,)), "has an alarm about the person", False),
        (with_reading(chest=Chest.STILL), "sees no breathing", False),
        (with_reading(method="count"), "Set measuring.method to adaptive", False),
        (measuring(alarms=(LOST,)), "getting no pictures", True),
    ],
)
def test_a_box_that_cannot_record_says_why_and_leaves_no_file(
    tmp_path, monkeypatch, snapshot, words, measures_afresh
):
    monkeypatch.setattr(recording, "_QUIET_S", 0.01)
    taps = []
    with closing(CommandServer(tmp_path, list, Recordings(lambda: snapshot, taps.append).answer)) as box:
        box.start()
        result = pulsebox("record", tmp_path / "file", "--state-dir", tmp_path)
    assert result.exit_code == 1 and words in result.output
    assert bool(taps) == measures_afresh and not (tmp_path / "file").exists()


def test_it_needs_a_running_box_and_replaces_no_file(tmp_path):
    file = tmp_path / "file"
    assert "No box is running from" in pulsebox("record", file, "--state-dir", tmp_path).output
    file.write_text("kept")
    assert "there already" in pulsebox("record", file, "--state-dir", tmp_path).output
    assert file.read_text() == "kept"
