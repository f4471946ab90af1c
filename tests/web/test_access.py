import errno
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.migration import Format
from appliance.web.access import MAX_SESSIONS, SESSION_S, Access, Role
from appliance.web.rate_limit import FREE_ATTEMPTS, LONGEST_WAIT_S, RateLimiter


def test_no_secret_is_stored_as_it_is(access, tmp_path):
    path = tmp_path / "access.json"
    code = access.reset()
    assert all(text not in path.read_text() for text in (code, code.replace("-", ""), access.screen_code))
    access.set_password("correct horse")
    secrets = ["correct horse", access.open_session(), access.add_token("a"), access.link_code]
    assert all(secret not in path.read_text() for secret in secrets)
    assert path.stat().st_mode & 0o777 == 0o600


def test_there_is_no_default_password_and_each_box_has_its_own_code(access, tmp_path):
    assert not access.is_password("")
    assert not access.is_code("")
    assert not access.is_code(Access(tmp_path / "other").screen_code)


def test_the_screens_code_and_the_installers_both_work_until_a_password_is_chosen(access, tmp_path):
    printed = Access(tmp_path).reset()
    codes = [printed, access.screen_code, printed.lower().replace("-", " ")]
    assert all(map(access.is_code, codes))
    access.set_password("correct horse")
    assert not any(map(access.is_code, codes))
    assert access.screen_code == ""


def test_a_reset_from_outside_ends_all_but_the_tokens(access, tmp_path):
    first_code = access.screen_code
    access.set_password("correct horse")
    session, token, link = access.open_session(), access.add_token("a"), access.link_code
    Access(tmp_path).reset()
    assert not (
        access.is_password("correct horse") or access.is_link_code(link) or access.is_code(first_code)
    )
    assert access.session_role(session) is Role.ANYONE
    assert access.token_role(token) is Role.OPERATOR


def test_a_session_outlasts_a_restart_but_not_a_month(access, tmp_path, monkeypatch):
    session = access.open_session()
    assert Access(tmp_path).session_role(session) is Role.OWNER
    later = time.time() + SESSION_S + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert access.session_role(session) is Role.ANYONE


def test_the_oldest_session_makes_room(access):
    first, second, *_ = (access.open_session() for _ in range(MAX_SESSIONS + 1))
    assert (access.session_role(first), access.session_role(second)) == (Role.ANYONE, Role.OWNER)


def test_a_full_disk_does_not_stop_a_sign_in(access, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    access.set_password("correct horse")
    monkeypatch.setattr(Path, "write_text", full)
    assert access.session_role(access.open_session()) is Role.OWNER
    with pytest.raises(PulseboxError, match="No space left"):
        access.add_token("a")
    assert access.tokens() == []


def test_writers_at_the_same_time_lose_nothing(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        tokens = list(pool.map(lambda number: Access(tmp_path).add_token(f"n{number}"), range(16)))
    assert {Access(tmp_path).token_role(token) for token in tokens} == {Role.OPERATOR}


def test_the_first_format_is_still_read(tmp_path):
    shutil.copy(Path(__file__).with_name("access-1.json"), tmp_path / "access.json")
    access = Access(tmp_path)
    assert access.is_password("first password")
    assert access.token_role("first-token") is Role.VIEWER
    assert not access.is_new


def test_a_newer_format_is_refused_and_left_alone(access, tmp_path):
    (tmp_path / "access.json").write_text('{"format": 2}')
    with pytest.raises(PulseboxError, match="newer Pulsebox"):
        access.reset()
    assert (tmp_path / "access.json").read_text() == '{"format": 2}'


@pytest.mark.parametrize("damage", [b"", b"\0\xff", b"[]", b"{}", b'{"format": 1, "tokens": 5}'])
def test_a_damaged_file_lets_nobody_in_and_asks_for_a_new_password(access, tmp_path, damage):
    access.set_password("correct horse")
    session = access.open_session()
    (tmp_path / "access.json").write_bytes(damage)
    assert access.session_role(session) is Role.ANYONE
    assert access.is_code(access.screen_code)


def test_the_warning_of_damage_stands_until_a_password_is_chosen(access, tmp_path, stranger):
    (tmp_path / "access.json").write_text("{")
    access.open_session()  # which writes a whole file again
    access.reset()
    assert "was damaged" in Access(tmp_path).warning().cause
    assert "was damaged" in stranger.get("/login").text
    access.set_password("correct horse")
    assert access.warning() is None


def test_an_older_format_is_upgraded_with_a_copy_kept(tmp_path, monkeypatch):
    released = Path(__file__).with_name("access-1.json")
    shutil.copy(released, tmp_path / "access.json")
    steps = (lambda fields: fields | {"tokens": {}},)
    monkeypatch.setattr("appliance.web.access.FORMAT", Format("Access file", steps))
    token = Access(tmp_path).add_token("later")
    assert (tmp_path / "access.json.v1").read_bytes() == released.read_bytes()
    access = Access(tmp_path)
    assert access.is_password("first password")
    assert (access.token_role("first-token"), access.token_role(token)) == (Role.ANYONE, Role.OPERATOR)


def test_a_file_made_with_sudo_belongs_to_the_folders_owner(access, tmp_path):
    if os.geteuid() != 0:
        pytest.skip("needs root")
    os.chown(tmp_path, 1234, 1234)
    access.reset()
    assert (tmp_path / "access.json").stat().st_uid == 1234


@pytest.mark.parametrize("name", ["", " ", "a/b", "..", "<b>", "a\n", "x" * 41, "taken"])
def test_a_token_needs_a_plain_new_name(access, name):
    access.add_token("taken")
    with pytest.raises(PulseboxError, match="name"):
        access.add_token(name)


@given(st.lists(st.floats(0, 400), min_size=20, max_size=200))
def test_however_guesses_are_timed_few_get_through(pauses_s):
    now_s, admitted = 0.0, 0
    limit = RateLimiter(lambda: now_s)
    for pause_s in pauses_s:
        now_s += pause_s
        wait_s = limit.admit("guesser")
        admitted += wait_s == 0
        assert wait_s <= LONGEST_WAIT_S + 1
    doublings = 7  # from 4 s to the longest wait
    assert FREE_ATTEMPTS <= admitted <= FREE_ATTEMPTS + doublings + now_s / LONGEST_WAIT_S
    assert limit.admit("someone else") == 0
