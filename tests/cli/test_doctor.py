import socket
from contextlib import closing

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.events import Check
from appliance.health.socket import CommandServer

DEMO = ["--set", "camera.source=demo", "--set", "camera.width=160", "--set", "camera.height=120"]


def doctor(state_dir, *options):
    return CliRunner().invoke(main, ["doctor", "--state-dir", str(state_dir), *options])


def levels(result):
    rows = (line for line in result.output.splitlines()[2:] if not line.startswith(" "))
    return {row[9:].split("  ")[0]: row[:7].strip() for row in rows}


def test_every_part_is_checked_and_nothing_is_written(tmp_path):
    found = levels(doctor(tmp_path / "state", *DEMO))
    assert list(found) == [
        *("Camera", "Frame rate", "Locks", "Light", "Display", "Serial line", "Permissions"),
        *("Clock", "Disk", "Temperature", "Power", "Faces"),
    ]
    assert found["Camera"] == found["Frame rate"] == found["Permissions"] == "ok"
    assert not any(tmp_path.iterdir())


def test_each_missing_device_fails_with_a_remedy(tmp_path):
    (tmp_path / "settings.toml").write_text(
        '[camera]\nsource = "/dev/video99"\n[serial]\nport = "/dev/ttyUSB99"\n'
        '[display]\ndriver = "serlcd"\ndevice = "/dev/ttyUSB98"\n'
    )
    result = doctor(tmp_path)
    assert result.exit_code == 1
    assert [levels(result)[name] for name in ("Camera", "Display", "Serial line")] == ["failed"] * 3
    assert result.output.count("->") >= 3


def test_broken_settings_and_a_missing_recording_are_findings(tmp_path):
    (tmp_path / "settings.toml").write_text("[camera\n")
    found = levels(doctor(tmp_path, "--set", f"camera.source={tmp_path}/gone.mp4"))
    assert found["Settings"] == found["Camera"] == "failed"


def test_a_running_box_is_asked_however_long_its_path_and_whatever_a_kill_left(tmp_path, monkeypatch):
    state_dir = tmp_path / ("long" * 40)
    state_dir.mkdir()
    monkeypatch.chdir(state_dir)
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind("doctor.socket")
    checks = [Check("Light", "warning", "Dim.", "Add light.")]
    with closing(CommandServer(state_dir, lambda: checks, record=pytest.fail)) as box:
        box.start()
        assert (state_dir / "doctor.socket").stat().st_mode & 0o777 == 0o600
        result = doctor(state_dir)
    assert (result.exit_code, levels(result)) == (0, {"Light": "warning"})
    assert "-> Add light." in result.output
    assert not any(state_dir.iterdir())
