import pytest

from appliance.settings.schema import InvalidSettings
from appliance.settings.store import SettingsStore


@pytest.mark.parametrize(
    ("key", "value"), [("bed", "  "), ("hl7.host", "::ffff:127.0..1"), ("mqtt.host", ":::")]
)
def test_it_is_refused_when_typed_and_warned_of_when_stored(tmp_path, key, value):
    path = tmp_path / "settings.toml"
    for setting_it in (
        SettingsStore(path, tmp_path).check,
        SettingsStore(path, tmp_path).change,
        lambda overrides: SettingsStore(path, tmp_path, overrides),
    ):
        with pytest.raises(InvalidSettings, match=key):
            setting_it({key: value})
    assert not path.exists()
    path.write_text(f'{key} = "{value}"')
    store = SettingsStore(path, tmp_path)
    assert (store.problem, [fault.part for fault in store.warnings()]) == ("", [key])
    assert store.change({key: value, "history.keep_days": 3}) == ["history.keep_days"]
