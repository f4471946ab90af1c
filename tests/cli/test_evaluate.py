import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from appliance.cli import main
from tests.sources.recordings.samples import trace_text, write_face


@pytest.fixture(autouse=True)
def in_a_folder_with_a_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    Path("trace.csv").write_text(trace_text(30))


@pytest.fixture(scope="module")
def face(tmp_path_factory):
    return write_face(tmp_path_factory.mktemp("face") / "face.avi")


@pytest.fixture
def ubfc(face):
    """A subject in each layout. The oximeter reads 70 for the one and 75 for the other."""
    t_s = np.arange(14 * 30) / 30
    first, second = Path("UBFC/DATASET_1/10-gt"), Path("UBFC/DATASET_2/subject3")
    for folder in first, second:
        folder.mkdir(parents=True)
        (folder / "vid.avi").symlink_to(face)
    np.savetxt(first / "gtdump.xmp", [(t * 1000, 70, 98, 50 + 40 * np.sin(7.3 * t)) for t in t_s], "%d", ",")
    np.savetxt(
        second / "ground_truth.txt",
        [np.sin(2 * np.pi * 1.25 * t_s), np.full_like(t_s, 75), t_s],
        "%16.7e",
        "",
    )
    return first, second


def evaluate(*arguments):
    return CliRunner().invoke(main, ["evaluate", *map(str, arguments)], catch_exceptions=False)


def bias(result, name):
    pulse = result.stdout.split("\n\n")[0]
    (row,) = (line for line in pulse.splitlines() if line.startswith(f"{name} "))
    return float(re.split(r"\s{2,}", row)[4])


def test_an_oximeters_export_is_lined_up_and_compared():
    rows = [f"10:00:{s:02};97;{120 if s < 20 else 70}" for s in range(60)]
    Path("oximeter.csv").write_text("\n".join(["Time;SpO2(%);PR(bpm)", *rows]), encoding="utf-16")
    result = evaluate("trace.csv", "oximeter.csv", "--start", "10:00:20", "--plot", "out.png")
    assert (result.exit_code, result.stderr) == (0, "")
    assert bias(result, "trace.csv") == pytest.approx(2, abs=0.5)
    assert "% of 30 s" in result.stdout
    with Image.open("out.png") as picture:
        assert picture.format == "PNG"
    assert "If not, give --start" in evaluate("trace.csv", "oximeter.csv").stderr


def test_a_recording_too_short_for_a_rate_from_beats_is_not_blamed_on_the_start():
    Path("short.csv").write_text(trace_text(7))
    np.savetxt("finger.csv", np.sin(2 * np.pi * 1.2 * np.arange(7 * 60) / 60), header="IR", comments="")
    result = evaluate("short.csv", "finger.csv", "--column", "wave=IR", "--sample-rate", "60")
    assert result.exit_code == 1
    assert "record at least 15 s" in result.stderr and "--start" not in result.stderr


def test_a_named_wave_with_no_times_scores_the_pulse_and_the_beats():
    np.savetxt("finger.csv", np.sin(2 * np.pi * 1.2 * np.arange(1800) / 60), header="IR", comments="")
    result = evaluate("trace.csv", "finger.csv", "--column", "wave=IR", "--sample-rate", "60")
    assert bias(result, "trace.csv") == pytest.approx(0, abs=0.5)
    found, extra = re.search(r"Delay\ntrace.csv +(\d+)% of \d+ +(\d+) of", result.stdout).groups()
    assert int(found) > 70
    assert int(extra) <= 1


def test_the_reference_beside_a_recording_is_found():
    Path("trace.reference.csv").write_text("t,pulse_bpm,breathing_bpm\n19,none,none\n20,72,none\n")
    result = evaluate("trace.csv")
    assert "100% of 1 s" in result.stdout
    assert "False numbers: in 1 of the 1 s" in result.stdout
    assert "Breathing" in result.stdout
    assert Path("trace.evaluation.png").exists()


def test_a_ubfc_tree_gives_a_row_for_each_subject_and_goes_on_past_a_broken_one(ubfc):
    broken = shutil.copytree(ubfc[1], ubfc[1].with_name("subject2"), symlinks=True)
    (broken / "vid.avi").unlink()
    result = evaluate("UBFC")
    biases = [bias(result, name) for name in ("10-gt", "subject3", "All")]
    assert biases == pytest.approx([2, -3, -0.5], abs=1.5)
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert "subject2/vid.avi: no such file" in result.stderr
    assert Path("UBFC.evaluation.png").exists()


def test_one_subjects_folder_is_enough(ubfc, monkeypatch):
    monkeypatch.chdir(ubfc[1])
    result = evaluate(".")
    assert result.exit_code == 0
    assert bias(result, "subject3") == pytest.approx(-3, abs=1.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.mp4", "absent.mp4: no such file"),
        ("trace.csv", "there is no trace.reference.csv"),
        ("trace.csv absent.csv", "absent.csv: no such file"),
        ("trace.csv late.csv", "no rate within the 30 s"),
        ("late.csv trace.csv", "no column is headed pulse_bpm"),
        ("trace.csv late.csv --plot late.csv", "this is the input"),
        ("trace.csv logs/ground_truth.txt", "three lines of equal length"),
        ("trace.csv logs/gtdump.xmp", "line 2: '<xml>' under 'time (ms)' is not a number"),
        ("trace.csv late.csv --column hr=HR", "with NAME one of time"),
        ("trace.csv late.csv --column pulse=Puls", "no column is headed Puls"),
        ("trace.csv late.csv --sample-rate 0", "give the rows in a second"),
        ("empty", "there is no ground_truth.txt or gtdump.xmp"),
    ],
)
def test_a_mistake_is_one_line(arguments, cause):
    Path("late.csv").write_text("t,HR\n500,70\n")
    Path("empty").mkdir()
    Path("logs").mkdir()
    Path("logs/ground_truth.txt").write_text("1 2 3\n70 70 70\n0 1\n")
    Path("logs/gtdump.xmp").write_text("0,70,98,1\n<xml>\n")
    result = evaluate(*arguments.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert cause in result.stderr
