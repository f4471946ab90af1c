import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import appliance
from appliance.alarm_kinds import ALARM_KINDS
from appliance.languages import CODES, language, message_id
from appliance.readings import Obstacle, Presence, Status
from tests.displays.states import STATES

ENGLISH = language("en").messages


@pytest.mark.parametrize("code", CODES)
def test_a_catalogue_is_whole_and_keeps_every_number(code):
    messages = language(code).messages
    assert messages.keys() == ENGLISH.keys()
    for english, translated in messages.items():
        assert sorted(re.findall(r"\{.*?\}", english)) == sorted(re.findall(r"\{.*?\}", translated))
    assert all(len(language(code, ascii_only=True).say(kind.words)) <= 16 for kind in ALARM_KINDS.values())


def test_the_catalogues_hold_the_labels_statuses_and_alarms():
    files = [path for path in Path(appliance.__file__).parent.rglob("*") if path.suffix in (".py", ".html")]
    said = {text for path in files for text in re.findall(r'\bsay\("([^"]+)"\)', path.read_text("utf-8"))}
    said |= {each.words for each in (*Status, *Presence, *ALARM_KINDS.values())}
    said |= {each.remedy for each in (*Status, *Obstacle)}
    said |= {
        text for state in STATES.values() if state.kiosk for text in (state.kiosk.words, state.kiosk.detail)
    }
    assert {message_id(text) for text in said if text} - ENGLISH.keys() == set()


def test_numbers_are_kept_and_the_clinics_own_words_are_left_alone():
    assert language("de").say("120.5, limit 120") == "120.5, Grenze 120"
    assert language("de").say("Go to room {0} 12") == "Go to room {0} 12"


def test_a_panel_with_only_ascii_falls_back():
    said = [language(code, ascii_only=True).say("Come closer") for code in ("es", "de", "ar")]
    assert said == ["Acerquese", "Naeher kommen", "Come closer"]
    assert language("en", ascii_only=True).spell("Палата\n4") == "Palata 4"


def test_a_new_language_is_one_file_and_may_leave_messages_out(tmp_path):
    shutil.copytree(Path(appliance.__file__).parent, tmp_path / "appliance")
    header = r'"Content-Type: text/plain; charset=UTF-8\nX-Language-Name: Русский\n"'
    catalogue = f'msgid ""\nmsgstr {header}\n\nmsgid "Too far"\nmsgstr "Далеко"\n'
    (tmp_path / "appliance/languages/ru.po").write_text(catalogue, "utf-8")
    code = (
        "from appliance.languages import language; from appliance.settings.schema import validate\n"
        "say = language(validate({'language': 'ru'}).language).say\n"
        "assert (say('Too far'), say('Come closer')) == ('Далеко', 'Come closer')"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
