from types import SimpleNamespace

import pytest

from appliance.settings import ports

PI_4, PI_5 = b"raspberrypi,4-model-b\0brcm,bcm2711\0", b"raspberrypi,5-model-b\0brcm,bcm2712\0"


@pytest.fixture
def offered(tmp_path, monkeypatch):
    """The ports of a board with these devices and aliases, as (path below /dev, label)."""

    def on(compatible, devices, aliases):
        if compatible:
            (tmp_path / "compatible").write_bytes(compatible)
        (tmp_path / "serial/by-id").mkdir(parents=True)
        for alias, device in aliases.items():
            (tmp_path / device).touch()
            (tmp_path / alias).symlink_to(tmp_path / device)
        listed = [SimpleNamespace(device=str(tmp_path / name), product=devices[name]) for name in devices]
        monkeypatch.setattr(ports, "comports", lambda: listed)
        found = ports.detected_ports(tmp_path, tmp_path)
        return [(path.removeprefix(f"{tmp_path}/"), label) for path, label in found.items()]

    return on


def test_names_that_survive_replugging_come_first(offered):
    assert offered(None, {"ttyUSB0": "FT232R"}, {"serial/by-id/usb-FTDI_A1": "ttyUSB0"}) == [
        ("serial/by-id/usb-FTDI_A1", "USB adapter FTDI_A1 (ttyUSB0)"),
        ("ttyUSB0", "FT232R (ttyUSB0)"),
    ]


def test_a_pi_5_offers_its_header_before_its_debug_connector(offered):
    assert offered(PI_5, {"ttyAMA0": None, "ttyAMA10": None}, {"serial0": "ttyAMA10"}) == [
        ("ttyAMA0", "Pins 8 and 10 (ttyAMA0)"),
        ("ttyAMA10", "Debug connector (ttyAMA10)"),
        ("serial0", "Debug connector (serial0)"),
    ]


def test_with_bluetooth_on_the_header_is_the_mini_uart(offered):
    assert offered(PI_4, {"ttyAMA0": None}, {"serial0": "ttyS0", "serial1": "ttyAMA0"}) == [
        ("serial0", "Pins 8 and 10, without parity (serial0)"),
        ("ttyAMA0", "Bluetooth's own port (ttyAMA0)"),
        ("serial1", "Bluetooth's own port (serial1)"),
    ]


def test_after_the_installer_the_first_port_is_the_one_that_the_guide_names(offered):
    first, *_ = offered(PI_4, {"ttyAMA0": None}, {"serial0": "ttyAMA0", "serial1": "ttyS0"})
    assert first == ("ttyAMA0", "Pins 8 and 10 (ttyAMA0)")
