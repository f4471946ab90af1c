import pytest


@pytest.mark.parametrize(("route", "file"), [("restart", "reboot"), ("shut-down", "poweroff")])
def test_the_request_is_an_empty_file_for_systemd(api, tmp_path, monkeypatch, route, file):
    folder = tmp_path / "run"
    monkeypatch.delenv("PULSEBOX_POWER_DIR", raising=False)
    assert "Only an installed box" in api.post(f"/api/v1/{route}").json["error"]
    monkeypatch.setenv("PULSEBOX_POWER_DIR", str(folder))
    assert "No such file" in api.post(f"/api/v1/{route}").json["error"]
    folder.mkdir()
    assert api.post(f"/api/v1/{route}").status_code == 204
    assert [(path.name, path.read_bytes()) for path in folder.iterdir()] == [(file, b"")]
