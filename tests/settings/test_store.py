import errno
import logging
import os
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.migration import Format
from appliance.settings import file
from appliance.settings.file import BLANK, MAX_BYTES, edited, parse
from appliance.settings.schema import InvalidSettings, Settings
from appliance.settings.store import SettingsStore

BY_HAND = """\
# Ward 3
bed = "Säng 12"  # by the window

[alarms]
# Agreed on Monday.
pulse_high_bpm = 130  # runs fast
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.toml"


def store_of(path, text=None, **overrides):
    if text is not None:
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return SettingsStore(path, path.parent, overrides)


def settle(store):
    store.refresh()
    store.refresh()


def test_without_a_file_the_defaults_hold_and_nothing_is_written(path):
    store = store_of(path)
    settle(store)
    assert (store.current, store.problem) == (Settings(), "")
    assert list(path.parent.iterdir()) == []


def test_a_file_of_format_1_is_still_read(path):
    store = store_of(path, (Path(__file__).parent / "format-1.toml").read_bytes())
    assert store.problem == ""
    settings = store.current
    assert (settings.bed, settings.mode, settings.camera.fps) == ("Säng 12", "kiosk", 7.5)
    assert (settings.alarms.pulse_high_bpm, settings.serial.format) == (130, "hl7")


def test_a_change_survives_a_restart_in_a_private_file_with_a_version(path):
    assert store_of(path).change({"alarms.delay_s": "5", "mode": "bedside"}) == ["alarms.delay_s"]
    assert store_of(path).current.alarms.delay_s == 5
    assert "format_version = 1" in path.read_text()
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_saving_keeps_comments_encoding_and_line_ends(path, encoding, line_end):
    store = store_of(path, BY_HAND.replace("\n", line_end).encode(encoding))
    assert (store.problem, store.current.bed) == ("", "Säng 12")
    store.change({"alarms.pulse_high_bpm": 140, "bed": "B"})
    expected = BY_HAND.replace("130", "140").replace("Säng 12", "B")
    expected = expected.replace("window\n", "window\nformat_version = 1\n")
    assert path.read_bytes() == expected.replace("\n", line_end).encode(encoding)


@pytest.mark.parametrize(
    "text",
    [
        "alarms.delay_s = 5",
        "alarms.delay_s = 5\nserial.baud = 19200\nalarms.no_reading_s = 20\n",
        "alarms = {delay_s = 5}",
        "[alarms]\ndelay_s = 5",
        "[web]\n[alarms]\n'delay_s' = 5 # the end",
    ],
)
def test_any_way_of_writing_a_table_can_be_saved_to(path, text):
    store_of(path, text).change({"alarms.silence_s": 60, "mode": "kiosk", "history.keep_days": 2})
    settings = store_of(path).current
    assert (settings.alarms.delay_s, settings.alarms.silence_s) == (5, 60)
    assert (settings.mode, settings.history.keep_days) == ("kiosk", 2)


@given(st.text())
@example('\x1b\x7f\0"\\\r\n\u2028💓')
def test_any_text_is_saved_exactly(text):
    assert parse(edited(BLANK, {"mqtt.password": text})) == {"mqtt.password": text}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bed = 'x'\nmode = kiosk\n", "line 2"),
        ("[serial]\nprot = 'x'", "serial.prot: No such setting. The nearest is serial.port."),
        ("[alarms]\ndelay_s = 999", "alarms.delay_s: Must be at most 120."),
        ("[alrms]", "alrms: No such setting"),
        ("alarms = 3", "Write it as [alarms]"),
        ("format_version = 2", "newer Pulsebox"),
        ("format_version = 'one'", "format_version: Must be 1"),
        ("\nbed = 'Säng'".encode("cp1252"), "Line 2 is not UTF-8"),
        ("bed = \u201cBed 4\u201d", "Retype any curly quote"),
        (b"", "The file is empty"),
        (b"\0" * 100, "Not UTF-8"),
        pytest.param("#" * (MAX_BYTES + 1), "Larger than 64 KiB", id="huge"),
        pytest.param("a = " + "[" * 5000, "Not valid TOML", id="deep"),
    ],
)
def test_a_broken_file_is_named_and_left_alone_while_the_last_good_one_holds(path, text, cause):
    settle(store_of(path, BY_HAND))
    store = store_of(path, text)
    broken = path.read_bytes()
    settle(store)
    assert cause in store.problem
    assert str(path) in store.problem and "last good settings" in store.problem
    with pytest.raises(PulseboxError, match="Not saved"):
        store.change({"mode": "kiosk"})
    assert path.read_bytes() == broken
    assert store.current.alarms.pulse_high_bpm == store_of(path).current.alarms.pulse_high_bpm == 130


def test_a_file_that_was_never_good_leaves_the_defaults_and_says_so(path):
    path.mkdir()
    store = store_of(path)
    assert store.current == Settings()
    assert "Is a directory" in store.problem and "default settings" in store.problem


def test_edits_by_hand_apply_while_running_and_so_does_a_repair(path):
    store = store_of(path, BY_HAND)
    path.write_text("bed = ")
    settle(store)
    assert store.problem and store.current.bed == "Säng 12"
    path.write_text("bed = 'B'")
    settle(store)
    assert (store.problem, store.current.bed) == ("", "B")


def test_a_file_caught_half_saved_is_not_taken_up(path):
    store = store_of(path, BY_HAND)
    path.write_text("")
    store.refresh()
    assert store.current.alarms.pulse_high_bpm == 130


def test_saving_keeps_an_edit_by_hand_that_was_not_yet_seen(path):
    store = store_of(path)
    path.write_text(BY_HAND)
    store.change({"mode": "kiosk"})
    assert (store.current.bed, store.current.mode) == ("Säng 12", "kiosk")


def test_a_failed_save_changes_nothing(path, monkeypatch):
    store = store_of(path, BY_HAND)

    def full(_handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(PulseboxError, match="No space left"):
        store.change({"bed": "B"})
    assert (store.current.bed, path.read_text()) == ("Säng 12", BY_HAND)
    assert list(path.parent.iterdir()) == [path]


def test_an_override_holds_but_is_neither_saved_nor_backed_up(path):
    store = store_of(path, BY_HAND, bed="Spare")
    store.change({"bed": "Spare", "mode": "kiosk"})
    assert store.current.bed == "Spare"
    assert "Spare" not in path.read_text() + store.backup()


def test_a_wrong_override_is_an_error(path):
    with pytest.raises(InvalidSettings, match="The nearest is mode"):
        store_of(path, mod="kiosk")


def test_the_page_cannot_change_an_overridden_or_file_only_setting(path):
    store = store_of(path, bed="Spare")
    with pytest.raises(InvalidSettings) as invalid:
        store.change({"bed": "B", "measuring.face_model": "model.onnx", "mode": "kiosk"})
    assert invalid.value.errors.keys() == {"bed", "measuring.face_model"}
    assert not path.exists()


def test_changes_are_logged_but_secrets_are_not(path, caplog):
    caplog.set_level(logging.INFO)
    store_of(path).change({"alarms.delay_s": 5, "mqtt.password": "hunter2"})
    assert caplog.messages == ["Setting alarms.delay_s changed from 10 to 5", "Setting mqtt.password changed"]


def test_a_backup_has_no_secret_and_restoring_it_keeps_the_secret(path):
    store = store_of(path, BY_HAND + "[mqtt]\npassword = 'hunter2'")
    before, backup = store.current, store.backup()
    assert "hunter2" not in backup
    store.change({"bed": "B", "mode": "kiosk"})
    store.change(store.read_backup(backup.encode()))
    assert store.current == before


def test_a_backup_resets_what_it_leaves_out_and_cannot_name_a_file(path):
    store = store_of(path, BY_HAND)
    store.change(store.read_backup(b"bed = 'B'\n[measuring]\nface_model = 'model.onnx'"))
    assert store.current == Settings(bed="B")


@pytest.mark.parametrize("data", [b"", b"\x89PNG\r\n", b"format_version = 2\nbed = 'B'", b"name = 'other'"])
def test_what_is_not_a_backup_is_refused(path, data):
    with pytest.raises(PulseboxError):
        store_of(path).read_backup(data)


WITH_SECRET = "[mqtt]\nhost = 'ward'\npassword = 'hunter2'\n"


@pytest.mark.parametrize(
    ("changes", "password"),
    [
        ([{"mqtt.host": "other"}], ""),
        ([{"mqtt.host": ""}, {"mqtt.host": "other"}], ""),
        ([{"mqtt.host": "other", "mqtt.password": "hunter2"}], "hunter2"),
        ([{"mqtt.host": "ward", "mqtt.topic": "beds"}], "hunter2"),
    ],
)
def test_a_password_goes_to_a_new_broker_only_if_it_is_entered_again(path, changes, password):
    store = store_of(path, WITH_SECRET)
    for change in changes:
        store.change(change)
    assert store.current.mqtt.password == store_of(path).current.mqtt.password == password


def test_a_backup_cannot_send_the_password_elsewhere(path):
    store = store_of(path, WITH_SECRET)
    store.change(store.read_backup(b"mqtt.host = 'other'"))
    assert (store.current.mqtt.host, store.current.mqtt.password) == ("other", "")


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_file_becomes_private_when_it_gains_a_secret(path, by_hand):
    store = store_of(path, BY_HAND)
    path.chmod(0o644)
    settle(store)
    assert path.stat().st_mode & 0o777 == 0o644
    if by_hand:
        path.write_text(WITH_SECRET)
        settle(store)
    else:
        store.change({"mqtt.password": "hunter2"})
    assert {file.stat().st_mode & 0o777 for file in path.parent.iterdir()} == {0o600}


@pytest.mark.parametrize("text", [b"", b"\r\n", b"\xef\xbb\xbf"])
def test_an_emptied_file_never_passes_unremarked(path, text):
    assert "is empty" in str(store_of(path, text).warnings()[0])
    settle(store_of(path, BY_HAND))
    store = store_of(path, text)
    assert ("is empty" in store.problem, store.current.alarms.pulse_high_bpm) == (True, 130)


def test_a_deleted_file_is_remarked_on_until_the_settings_are_saved(path):
    settle(store := store_of(path, BY_HAND))
    path.unlink()
    settle(store)
    assert (store.current, "was deleted" in str(store.warnings()[0])) == (Settings(), True)
    store.change({"bed": "B"})
    assert store.warnings() == []


@pytest.mark.parametrize(
    ("name", "never", "just"),
    [
        ("pulse_low_bpm", 30, 31),
        ("pulse_high_bpm", 230, 229),
        ("breathing_low_bpm", 4, 5),
        ("breathing_high_bpm", 70, 69),
    ],
)
def test_a_limit_that_cannot_be_reached_is_refused_but_a_stored_one_loads_with_a_warning(
    path, name, never, just
):
    key, store = f"alarms.{name}", store_of(path)
    for fine in (just, 0):
        store.check({key: fine})
    with pytest.raises(InvalidSettings, match="can never be passed"):
        store.check({key: never})
    store = store_of(path, f"{key} = {never}")
    store.check({"bed": "B"})
    assert (store.problem, [warning.part for warning in store.warnings()]) == ("", [key])


def test_a_step_of_the_format_rewrites_the_file_once_with_its_comments_and_keeps_a_copy(path, monkeypatch):
    def rename(values):
        values["alarms.delay_s"] = values.pop("alarms.wait_s")
        return values

    monkeypatch.setattr(file, "FORMAT", Format("Settings file", (rename,)))
    store = store_of(path, old := BY_HAND + "wait_s = 5\n")
    assert (store.problem, store.current.alarms.delay_s, path.read_text()) == ("", 5, old)
    settle(store)
    assert path.with_name("settings.toml.v1").read_text() == old
    assert "# runs fast\ndelay_s = 5" in path.read_text()
    assert store_of(path).current == store.current
