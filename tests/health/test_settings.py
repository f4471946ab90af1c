from appliance.health import settings
from appliance.settings.store import SettingsStore


def test_no_warning_hides_another(tmp_path):
    store = SettingsStore(tmp_path / "settings.toml", tmp_path)
    started_with = store.current
    assert settings.check(store, started_with).level == "ok"
    store.change(
        {"web.port": 8081, "alarms.pulse_low_bpm": 20, "alarms.breathing_low_bpm": 2}, from_file=True
    )
    check = settings.check(store, started_with)
    assert (check.level, check.remedy) == ("warning", "Restart to apply it.")
    assert all(key in check.finding for key in ("web.port", "pulse_low_bpm", "breathing_low_bpm"))
