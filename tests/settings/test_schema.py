from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.settings.reference import regenerated
from appliance.settings.schema import ENTRIES, InvalidSettings, Settings, flatten, validate


def errors_of(values):
    with pytest.raises(InvalidSettings) as invalid:
        validate(values)
    assert "\n" not in str(invalid.value)
    return invalid.value.errors


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text("utf-8")
    assert page == regenerated(page), "run: python -m appliance.settings.reference docs/settings.md"


def test_every_default_survives_being_typed_as_text():
    assert validate({key: str(entry.default) for key, entry in ENTRIES.items()}) == Settings()


def test_by_default_nothing_is_attached_or_on_the_network():
    settings = Settings()
    assert (settings.display.driver, settings.web.lan) == ("auto", False)
    assert settings.serial.port == settings.hl7.host == settings.mqtt.host == ""


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("bed", 12, "12"),
        ("mode", " Kiosk", "kiosk"),
        ("camera.mains_hz", "60", 60),
        ("camera.fps", 15, 15.0),
        ("camera.fps", "7,5", 7.5),
        ("camera.mirror", "on", True),
        ("alarms.delay_s", " 5 ", 5),
        ("alarms.delay_s", 5.0, 5),
    ],
)
def test_a_value_is_taken_as_it_was_meant(key, typed, meant):
    assert flatten(validate({key: typed}))[key] == meant


@pytest.mark.parametrize(
    ("key", "typed", "sentence"),
    [
        ("alarms.delay_s", "soon", "Must be a whole number."),
        ("alarms.no_reading_s", "1,000", "Must be a whole number."),
        ("alarms.delay_s", True, "Must be a whole number."),
        ("alarms.delay_s", -1, "Must be at least 0."),
        ("camera.fps", "nan", "Must be a finite number."),
        ("mode", "ward", "Must be 'bedside' or 'kiosk'."),
        ("alarms.pulse_high_bpm", 45, "Must be above the low limit, which is 50."),
        ("mqtt.password", "\ud800", "Must be text, in quotes."),
    ],
)
def test_a_wrong_value_gets_a_sentence_under_its_key(key, typed, sentence):
    assert errors_of({key: typed}) == {key: sentence}


@pytest.mark.parametrize(
    ("typed", "nearest"),
    [
        ("serial.prot", "serial.port"),
        ("alarm.delay_s", "alarms.delay_s"),
        ("alarms.pulse_high", "alarms.pulse_high_bpm"),
        ("Serial.Port", "serial.port"),
        ("web.bed", "bed"),
        ("method", "measuring.method"),
    ],
)
def test_an_unknown_key_is_named_with_the_nearest_right_one(typed, nearest):
    assert errors_of({typed: 1}) == {typed: f"No such setting. The nearest is {nearest}."}


def test_all_errors_come_at_once():
    wrong = {"mode": "x", "bed": "", "alarms.delay_s": "x", "web.port": 70000, "new\nline": 1}
    assert errors_of(wrong).keys() == wrong.keys()


def test_a_rule_over_a_section_is_reported_beside_a_field():
    assert list(errors_of({"display.driver": "ssd1306", "display.size": "20x4"})) == ["display.size"]


ANYTHING = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.integers())


@given(st.dictionaries(st.sampled_from(list(ENTRIES)) | st.text(), ANYTHING, max_size=3))
def test_anything_at_all_is_accepted_whole_or_refused_in_one_line(values):
    try:
        settings = validate(values)
    except InvalidSettings as invalid:
        assert len(str(invalid).splitlines()) == 1
    else:
        assert validate(flatten(settings)) == settings
