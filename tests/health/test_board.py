import time
from types import SimpleNamespace

import pytest

from appliance.health import board


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file of a board that has no sensors and has never seen a time server."""
    monkeypatch.setattr(board, "_SYS", tmp_path)
    monkeypatch.setattr(board, "_SYNCHRONISED", tmp_path / "synchronized")
    monkeypatch.setattr(board, "_libc", SimpleNamespace(adjtimex=lambda _: 5))

    def write(name, value):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")

    return write


def check(name, folder):
    [found] = (check for check in board.checks(folder) if check.name == name)
    assert bool(found.remedy) == (found.level in ("warning", "failed"))
    return found


@pytest.mark.parametrize(
    ("value", "level"), [(48_300, "ok"), (76_000, "warning"), (80_000, "failed"), ("", "skipped")]
)
def test_temperature_warns_before_the_firmware_throttles(write, tmp_path, value, level):
    write("thermal/thermal_zone0/temp", value)
    assert check("Temperature", tmp_path).level == level
    assert board.too_hot() == (level == "failed")


def test_under_voltage_fails_and_an_unknown_supply_is_not_called_good(write, tmp_path):
    assert check("Power", tmp_path).level == "skipped"
    write("hwmon/hwmon1/in0_lcrit_alarm", 0)
    assert check("Power", tmp_path).level == "ok"
    write("hwmon/hwmon1/in0_lcrit_alarm", 1)
    assert check("Power", tmp_path).level == "failed"


def test_a_clock_chip_counts_only_if_it_kept_the_time(write, tmp_path):
    write("rtc/rtc0/since_epoch", 95)
    assert check("Clock", tmp_path).level == "warning"
    write("rtc/rtc0/since_epoch", int(time.time()))
    assert board.clock_is_set()


def test_timesyncd_sets_the_clock(write):
    write("synchronized", "")
    assert board.clock_is_set()


@pytest.mark.parametrize(("answer", "is_set"), [(0, True), (5, False), (-1, False)])
def test_another_time_daemon_is_heard_through_the_kernel(write, monkeypatch, answer, is_set):
    monkeypatch.setattr(board, "_libc", SimpleNamespace(adjtimex=lambda _: answer))
    assert board.clock_is_set() == is_set


@pytest.mark.parametrize(("free_mb", "level"), [(5000, "ok"), (100, "warning"), (3, "failed")])
def test_the_disk_is_judged_even_before_the_state_folder_exists(tmp_path, monkeypatch, free_mb, level):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free_mb * 10**6))
    assert check("Disk", tmp_path / "not/yet").level == level
