import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.web.access import Access, Role


@pytest.fixture
def password(tmp_path):
    return lambda *flags, typed=None: CliRunner().invoke(
        main, ["password", "--state-dir", str(tmp_path / "state"), *flags], input=typed
    )


@pytest.fixture
def access(tmp_path):
    """As a running box holds it."""
    return Access(tmp_path / "state")


def test_a_reset_prints_only_a_code_and_asks_nothing(password, access):
    access.set_password("correct horse")
    assert access.is_code(password().stdout)
    assert not access.has_password


def test_if_unset_leaves_a_chosen_password_alone(password, access):
    assert access.is_code(password("--if-unset").stdout)
    access.set_password("correct horse")
    result = password("--if-unset")
    assert (result.exit_code, result.output) == (0, "")
    assert access.is_password("correct horse")


def test_a_password_can_be_piped_in_from_a_windows_file(password, access):
    assert password("--stdin", typed="\ufeff grüne Wiese \r\n").exit_code == 0
    assert access.is_password(" grüne Wiese ")


def test_a_token_is_made_and_revoked(password, access):
    token = password("--token", "lobby", "--view-only").stdout.strip()
    assert access.token_role(token) is Role.VIEWER
    assert "There are: lobby" in password("--revoke", "loby").stderr
    password("--revoke", "lobby")
    assert access.token_role(token) is Role.ANYONE


@pytest.mark.parametrize(
    ("flags", "typed", "said"),
    [
        (["--stdin"], "", "8 to 256"),
        (["--stdin"], b"\xff" * 9, "not UTF-8"),
        (["--token", ""], None, "name"),
        (["--view-only"], None, "needs --token"),
        (["--stdin", "--if-unset"], None, "only one"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(password, access, flags, typed, said):
    access.set_password("correct horse")
    result = password(*flags, typed=typed)
    assert result.exit_code != 0
    assert said in result.stderr
    assert access.is_password("correct horse")


def test_a_state_folder_that_is_a_file_is_one_line(password, tmp_path):
    (tmp_path / "state").touch()
    result = password()
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
