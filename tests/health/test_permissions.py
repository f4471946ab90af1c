import os

import pytest

from appliance.health import permissions
from appliance.settings.schema import Settings


@pytest.fixture
def shut_bus(tmp_path, monkeypatch):
    """An I2C bus that may not be written. Root may write anything, so the kernel's answer is faked."""
    bus, access = tmp_path / "i2c-1", os.access
    bus.touch()
    monkeypatch.setattr(permissions, "_DEV", tmp_path)
    monkeypatch.setattr(
        os, "access", lambda path, mode: access(path, mode) and (path, mode) != (bus, os.W_OK)
    )
    return bus


def test_only_a_device_that_is_called_for_must_be_within_reach(shut_bus, tmp_path):
    assert permissions.check(Settings(), tmp_path / "new").level == "ok"
    check = permissions.check(Settings(display={"driver": "ssd1306"}), tmp_path)
    assert (check.level, check.finding) == ("failed", f"No access to {shut_bus}.")
    assert check.remedy


def test_a_file_in_place_of_the_state_folder_fails(tmp_path):
    (tmp_path / "file").touch()
    assert permissions.check(Settings(), tmp_path / "file").level == "failed"
