import io
import zipfile

import pytest

from tests.history.records import Run

OLDER = "2026-01-01T10:00:00+00:00 INFO Started\n2026-01-01T10:00:01+00:00 ERROR It died\n  Traceback (.*)\n"
NEWER = "2026-01-01T10:00:02+00:00 WARNING Port gone\n"


@pytest.fixture(autouse=True)
def log(tmp_path):
    (tmp_path / "1.log").write_bytes(b"torn \xff\n" + OLDER.encode())
    (tmp_path / "2.log").write_text(NEWER)


def messages(api, **query):
    return [record["message"] for record in api.get("/api/v1/logs", query_string=query).json]


def test_records_come_newest_first_with_their_further_lines(api):
    assert messages(api) == ["Port gone", "It died\n  Traceback (.*)", "Started"]
    assert messages(api, limit=1) == ["Port gone"]


def test_records_are_filtered_by_level_and_by_plain_text(api):
    assert len(messages(api, level="warning")) == 2
    assert messages(api, search="PORT") == ["Port gone"]
    assert messages(api, search="(.*") == messages(api, level="error") == ["It died\n  Traceback (.*)"]


def test_a_new_record_is_seen_at_once(api, tmp_path):
    messages(api)
    (tmp_path / "2.log").write_text(NEWER + "2026-01-01T10:00:03+00:00 INFO Port back\n")
    assert messages(api)[0] == "Port back"


def test_the_download_is_the_whole_log(api):
    assert api.get("/api/v1/logs.txt").text.endswith(OLDER + NEWER)


def test_the_diagnostics_hold_no_image_reading_or_secret(api, box, access):
    box.settings.change({"mqtt.username": "box", "mqtt.password": "the-secret"})
    access.set_password("correct horse")
    Run(box.history, ago_s=60).record(72.4)
    archive = zipfile.ZipFile(io.BytesIO(api.get("/api/v1/diagnostics.zip").data))
    texts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert set(texts) == {"health.json", "settings.toml", "log.txt", "versions.txt"}
    assert "Unplugged" in texts["health.json"]
    assert "Port gone" in texts["log.txt"]
    assert not any(word in text for text in texts.values() for word in ("the-secret", "pbkdf2", " 72.4"))
