import pytest

from appliance.settings.schema import InvalidSettings
from appliance.settings.store import SettingsStore


@pytest.mark.parametrize(("key", "value"), [("bed", "  "), ("hl7.host", "::ffff:127.0..1")])
def test_it_is_refused_when_typed_and_warned_of_when_stored(tmp_path, key, value):
    path = tmp_path / "settings.toml"
    with pytest.raises(InvalidSettings, match=key):
        SettingsStore(path, tmp_path).check({key: value})
    path.write_text(f'{key} = "{value}"')
    store = SettingsStore(path, tmp_path)
    assert (store.problem, [fault.part for fault in store.warnings()]) == ("", [key])
