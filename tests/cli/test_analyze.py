import contextlib
import csv
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyedflib
import pytest
from click.testing import CliRunner
from PIL import Image

from appliance.cli import main
from appliance.cli.places import FACE_MODEL_NAME
from appliance.vital_signs import READING_FIELDS
from tests.sources.recordings.samples import trace_text, write_face, write_video

COMMAND = [sys.executable, "-m", "appliance", "analyze"]


@pytest.fixture(autouse=True)
def state_dir(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setenv("STATE_DIRECTORY", str(folder))
    return folder


@pytest.fixture(scope="module")
def face(tmp_path_factory):
    return write_face(tmp_path_factory.mktemp("face") / "face.avi")


@pytest.fixture
def trace(tmp_path):
    (tmp_path / "trace.csv").write_text(trace_text(20))
    return tmp_path / "trace.csv"


def analyze(*arguments):
    return CliRunner().invoke(main, ["analyze", *map(str, arguments)], catch_exceptions=False)


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def assert_one_line(result, cause):
    assert result.exit_code == 1
    assert len(result.stderr.splitlines()) == 1
    assert cause in result.stderr


def test_a_video_gives_one_object_for_each_second(face):
    result = analyze(face)
    assert (result.exit_code, result.stderr) == (0, "")
    assert [record["t"] for record in records(result)] == list(range(1, 15))
    assert tuple(records(result)[-1]) == READING_FIELDS
    assert records(result)[-1]["pulse_bpm"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("ten bit é.mkv", "-c:v libx264 -preset ultrafast -qp 0 -pix_fmt yuv420p10le -output_ts_offset 100"),
        ("uneven.mp4", "-c:v libx264 -preset ultrafast -qp 0 -vf select=mod(n\\,5) -vsync vfr"),
        ("webcam.avi", "-c:v rawvideo -pix_fmt yuyv422"),
    ],
)
def test_a_converted_video_gives_the_same_pulse(tool, face, tmp_path, name, arguments):
    subprocess.run(
        [tool("ffmpeg"), "-v", "error", "-i", face, *arguments.split(), tmp_path / name], check=True
    )
    assert records(analyze(tmp_path / name))[-1]["pulse_bpm"] == pytest.approx(72, abs=2)


def test_csv_holds_the_same_readings_with_empty_cells_for_no_number(trace):
    text = analyze(trace, "--format", "csv").stdout_bytes.decode("ascii")
    rows = list(csv.DictReader(text.split("\r\n")))
    expected = records(analyze(trace))
    assert (rows[0]["pulse_bpm"], rows[0]["verified"], rows[-1]["verified"]) == ("", "false", "true")
    assert [int(row["t"]) for row in rows] == list(range(1, 21))
    assert float(rows[-1]["pulse_bpm"]) == expected[-1]["pulse_bpm"] == pytest.approx(72, abs=1)


def test_a_cut_off_video_gives_its_readings_and_exports_and_then_fails(face, tmp_path):
    cut = tmp_path / "cut.avi"
    cut.write_bytes(face.read_bytes()[: int(face.stat().st_size * 12.5 / 14)])
    result = analyze(cut, "--plot", tmp_path / "cut.png", "--edf", tmp_path / "cut.edf")
    assert_one_line(result, "cut off after 12.")
    assert len(records(result)) == 12
    assert records(result)[-1]["pulse_bpm"] == pytest.approx(72, abs=2)
    with Image.open(tmp_path / "cut.png") as picture:
        assert picture.format == "PNG"
    with pyedflib.EdfReader(str(tmp_path / "cut.edf")) as edf:
        beats_s = [onset for onset, _, text in zip(*edf.readAnnotations(), strict=True) if text == "Beat"]
        assert edf.file_duration == 12
        assert 60 / np.diff(beats_s).mean() == pytest.approx(72, abs=3)


def test_a_video_that_lost_only_its_last_frame_succeeds_with_a_warning(face, tmp_path):
    (tmp_path / "stopped.avi").write_bytes(face.read_bytes()[:-100_000])
    result = analyze(tmp_path / "stopped.avi")
    assert (result.exit_code, result.stderr[:8]) == (0, "Warning:")
    assert len(records(result)) >= 13


def test_beats_are_written_with_their_intervals(trace, tmp_path):
    assert analyze(trace, "--beats", tmp_path / "beats.txt").exit_code == 0
    times_s, intervals_s = np.loadtxt(tmp_path / "beats.txt", unpack=True)
    assert np.diff(times_s) == pytest.approx(intervals_s[1:])
    assert intervals_s.mean() == pytest.approx(60 / 72, abs=0.01)


def test_a_clip_too_short_to_measure_was_still_read(tmp_path):
    clip = write_video(tmp_path / "blink.avi", [np.zeros((2, 2, 3), np.uint8)] * 5)
    result = analyze(clip)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "less than a second" in result.stderr
    assert_one_line(analyze(clip, "--plot", tmp_path / "blink.png"), "no readings to draw")


@pytest.mark.parametrize(
    "retime",
    [
        lambda t: t - t % (2 / 30),
        lambda t: t + 7 * (t > 12),
        lambda t: t + 1e9 * (t > 12),
        lambda t: t - 5 * (t > 12),
        lambda t: t + 1.7e9,
    ],
    ids=["repeated", "jump", "leap", "backwards", "unix"],
)
def test_odd_timestamps_give_the_right_rate_or_none(trace, retime):
    header, *rows = trace_text(30).splitlines()
    lines = [f"{retime(n / 30 + 1e-6)},{row.partition(',')[2]}" for n, row in enumerate(rows)]
    trace.write_text("\n".join([header, *lines]))
    result = analyze(trace)
    rates = [record["pulse_bpm"] for record in records(result) if record["pulse_bpm"]]
    assert result.exit_code == 0
    assert rates and rates == pytest.approx([72] * len(rates), abs=3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.mp4", "absent.mp4: no such file"),
        ("rtsp://user:secret@127.0.0.1:1/live", "rtsp://...: network cameras and streams are not supported"),
        ("trace.csv --edf out --beats out", "--edf and --beats name the same file"),
        (".", "this is a folder"),
        ("trace.csv --edf trace.csv", "this is the input"),
        ("trace.csv --plot out.png --edf ./out.png", "name the same file"),
        ("trace.csv --plot out.doc", "End it in .png"),
        ("trace.csv --plot absent/out.png", "there is no folder"),
        ("trace.csv --face-model absent.onnx", "absent.onnx"),
        ("trace.csv --printed-clock", "Add --method count"),
        ("trace.csv --skin-only", "Add --method threshold"),
    ],
)
def test_a_mistake_is_one_line_before_any_work(trace, monkeypatch, arguments, cause):
    monkeypatch.chdir(trace.parent)
    result = analyze(*arguments.split())
    assert_one_line(result, cause)
    assert result.stdout == ""
    assert [path.read_text() for path in trace.parent.iterdir()] == [trace_text(20)]


def test_the_state_folders_face_model_is_used(face, state_dir):
    (state_dir / FACE_MODEL_NAME).write_text("not a model")
    assert_one_line(analyze(face), FACE_MODEL_NAME)


def test_a_terminal_gets_progress_and_a_summary(trace):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*COMMAND, trace], stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        with contextlib.suppress(OSError):  # how a pty ends
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    progress, _, summary = screen.decode().rpartition("\x1b[K")
    assert process.returncode == 0
    assert "trace.csv  0 s" in progress
    assert summary.startswith("trace.csv: 20 s, method adaptive")
    assert float(summary.splitlines()[1].split()[1]) == pytest.approx(72, abs=1)


@pytest.mark.parametrize(
    ("stop", "said"),
    [
        (lambda process: process.stdout.close(), ""),
        (lambda process: process.send_signal(signal.SIGINT), "Aborted!"),
    ],
    ids=["closed pipe", "Ctrl-C"],
)
def test_an_interrupted_run_ends_without_a_traceback_or_a_file(trace, stop, said):
    trace.write_text(trace_text(1000, fps=10))  # more readings than a pipe holds, so it cannot end first
    command = [*COMMAND, trace, "--edf", trace.with_suffix(".edf")]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        process.stdout.readline()
        stop(process)
        assert process.stderr.read().strip() == said
    assert process.returncode == 1
    assert list(trace.parent.iterdir()) == [trace]


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs Linux's full device")
def test_a_full_disk_is_one_line(trace):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, trace], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left" in done.stderr


def test_a_trace_loads_no_slow_library(trace):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], trace], capture_output=True, text=True, check=True
    )
    loaded = {line.split()[-1].split(".")[0] for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"av", "edfio", "flask", "matplotlib", "pydantic", "scipy"}
