import errno
import os

import pytest

from appliance.errors import PulseboxError
from appliance.reports.output import check_output, writing


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_another_name_for_the_input_is_refused(tmp_path, link):
    (tmp_path / "in").write_text("precious")
    link(tmp_path / "in", tmp_path / "out")
    with pytest.raises(PulseboxError, match="this is the input"):
        check_output(tmp_path / "out", tmp_path / "in")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "a folder or a device"),
        (os.devnull, "a folder or a device"),
        ("absent/out", "there is no folder"),
    ],
)
def test_what_cannot_be_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(PulseboxError, match=cause):
        check_output(tmp_path / name)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), PulseboxError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, fault, raised):
    (tmp_path / "out").write_text("old")
    with pytest.raises(raised), writing(tmp_path / "out") as draft:
        draft.write_text("ha")
        raise fault
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
