import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from appliance.cli.boot_settings import command
from appliance.cli.places import open_settings
from appliance.web.access import Access

EXAMPLE = Path(__file__).parents[2] / "hw/image/pulsebox.example.toml"
STORED = 'format_version = 1\nbed = "Bed 1" # by the window\n\n[web]\nlan = true\n'


@pytest.fixture
def apply(tmp_path):
    (tmp_path / "settings.toml").write_text(STORED)
    return lambda data: CliRunner().invoke(command, ["--state-dir", str(tmp_path)], input=data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_adds_to_what_is_stored_even_what_the_page_may_not_set(apply, tmp_path, encoding):
    text = 'password = "sésame ouvre-toi"\r\nmode = "kiosk"\r\n[web]\r\nport = 8443\r\n'
    assert apply(text.encode(encoding)).exit_code == 0
    settings = open_settings(None, tmp_path, {}).current
    assert (settings.mode, settings.web.port, settings.bed, settings.web.lan) == (
        "kiosk",
        8443,
        "Bed 1",
        True,
    )
    assert Access(tmp_path).is_password("sésame ouvre-toi")
    assert "sésame" not in (tmp_path / "settings.toml").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('password = "long enough now"\n[alarms]\npulse_low_bpm = "low"', "alarms.pulse_low_bpm"),
        ('password = "short"\nmode = "kiosk"', "A password needs"),
        ("password = 1234567890", "double quotes"),
        ('[web]\nport = 1\npassword = "long enough now"', "at the top"),
        ("bed = Bed 2", "line 1"),
        ('bde = "Bed 2"', "bde"),
        (EXAMPLE.read_text(), "holds no setting"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(apply, tmp_path, text, words):
    result = apply(text)
    assert result.exit_code == 1
    assert words in result.output
    assert (tmp_path / "settings.toml").read_text() == STORED
    assert not Access(tmp_path).has_password


def test_every_line_of_the_example_works_once_it_has_lost_its_hash(apply, tmp_path):
    text = re.sub(r"(?m)^#(?=[\w.]+ = )", "", EXAMPLE.read_text())
    assert "A password needs" in apply(text).output  # the example offers none that could be kept
    assert apply(text.replace('password = ""', 'password = "long enough now"')).exit_code == 0
    assert open_settings(None, tmp_path, {}).current.bed == "Bed 4"


def test_a_password_can_be_set_while_the_stored_settings_are_broken(apply, tmp_path):
    (tmp_path / "settings.toml").write_text("[")
    assert apply('password = "long enough now"').exit_code == 0
    assert Access(tmp_path).is_password("long enough now")
