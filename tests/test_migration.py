import json

import pytest

from appliance.migration import Format, NewerFile

NOTES = Format("Notes", (lambda notes: [*notes, "second"], lambda notes: [*notes, "third"]))


def dump(notes):
    return json.dumps(notes).encode()


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "notes.json"
    path.write_text("old")
    path.chmod(0o600)
    return path


@pytest.mark.parametrize(("found", "notes"), [(1, ["second", "third"]), (2, ["third"])])
def test_the_missing_steps_run_in_order_after_a_copy_as_private_as_the_file(path, found, notes):
    assert NOTES.migrate(path, found, [], dump) == json.loads(path.read_text()) == notes
    copy = path.with_name(f"notes.json.v{found}")
    assert (copy.read_text(), copy.stat().st_mode & 0o777) == ("old", 0o600)


def test_a_current_file_is_left_alone_and_a_newer_one_is_refused_by_name_too(path):
    assert NOTES.migrate(path, 3, ["as read"], dump) == ["as read"]
    with pytest.raises(NewerFile, match=r"notes\.json: format 4 is from a newer Pulsebox"):
        NOTES.migrate(path, 4, [], dump)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_a_migration_that_fails_leaves_the_file_as_it_was(path):
    with pytest.raises(TypeError):
        NOTES.migrate(path, 1, [object()], dump)
    assert path.read_text() == "old"
