import logging
import re
import threading

import pytest

from appliance.daemon import logs
from tests.waiting import wait_for

log = logging.getLogger("appliance.test")


@pytest.fixture
def logged(tmp_path):
    """Waits for some text to reach the files, and returns all that they hold."""

    def whole():
        try:
            return "".join(path.read_text() for path in logs.log_files(tmp_path))
        except FileNotFoundError:  # caught in a rotation
            return ""

    return lambda text: wait_for(lambda: text in (found := whole()) and found)


def test_the_log_outlives_a_restart_and_outside_text_cannot_forge_a_record(tmp_path, logged):
    for name in ("first", "x\n2026-01-01T00:00:00+00:00 ERROR forged\x1b[2J"):
        with logs.logging_to(tmp_path):
            log.warning("Bed %s", name)
            text = logged(f"Bed {name[0]}")
    assert re.findall(r"^\S+ (\w+) (.*)", text, re.MULTILINE) == [
        ("WARNING", "Bed first"),
        ("WARNING", "Bed x"),
    ]
    assert "\x1b" not in text


def test_the_files_are_bounded(tmp_path, logged, monkeypatch):
    monkeypatch.setattr(logs, "FILE_BYTES", 1000)
    with logs.logging_to(tmp_path):
        for number in range(500):
            log.info("line %d", number)
        text = logged("line 499")
    assert len(text) <= 4000 and text.endswith("line 499\n")
    assert len(list(tmp_path.iterdir())) == 4


def test_logging_resumes_when_its_folder_can_be_written_again(tmp_path, logged, capfd):
    (tmp_path / "pulsebox.log").mkdir()
    with logs.logging_to(tmp_path):
        log.info("lost")
        log.info("next")
        wait_for(lambda: "next" in capfd.readouterr().err)
        (tmp_path / "pulsebox.log").rmdir()
        log.info("kept")
        assert "lost" not in logged("kept")


def test_a_thread_that_dies_is_logged_with_its_traceback(tmp_path, logged):
    with logs.logging_to(tmp_path):
        threading.Thread(target=lambda: 1 / 0, name="sums").start()
        assert "ERROR The sums thread died" in logged("ZeroDivisionError")
