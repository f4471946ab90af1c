from types import SimpleNamespace

from appliance.settings import ports


def test_names_that_survive_replugging_come_first(tmp_path, monkeypatch):
    adapter = SimpleNamespace(device=str(tmp_path / "ttyUSB0"), product="FT232R")
    monkeypatch.setattr(ports, "comports", lambda: [adapter])
    (tmp_path / "serial/by-id").mkdir(parents=True)
    for alias, device in {"serial/by-id/usb-FTDI": "ttyUSB0", "serial0": "ttyS0"}.items():
        (tmp_path / device).touch()
        (tmp_path / alias).symlink_to(tmp_path / device)
    assert list(ports.detected_ports(tmp_path).items()) == [
        (f"{tmp_path}/serial/by-id/usb-FTDI", "usb-FTDI (ttyUSB0)"),
        (f"{tmp_path}/serial0", "serial0 (ttyS0)"),
        (adapter.device, f"{adapter.device} FT232R"),
    ]
