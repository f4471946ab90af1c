"""`state/` is the folder of a box that ran 47564d5 and was killed during an alarm, with its serial line
unplugged and an HL7 receiver that rejected everything. Its password is "correct horse". The two CSV files
are what that box exported just before.
"""

import csv
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from appliance.web.access import Access, Role
from tests.daemon.running import SMALL, Cable, Daemon, flags

HERE = Path(__file__).parent


def released(name):
    return list(csv.DictReader((HERE / f"{name}.csv").read_text("utf-8").splitlines()))


def as_released(rows, expected):
    """So many rows, cut to so many columns, since programs read them by position."""
    return [dict(list(row.items())[: len(expected[0])]) for row in rows[: len(expected)]]


def test_a_state_folder_of_the_first_release_opens_whole(tmp_path):
    state = shutil.copytree(HERE / "state", tmp_path / "state")
    with closing(sqlite3.connect(state / "history.sqlite")) as sql, sql:  # or it would age out of an export
        sql.execute("UPDATE runs SET origin_s = ?", (time.time() - 3600,))
    settings, rejected = state / "settings.toml", state / "station/hl7/rejected.jsonl"
    before = settings.read_bytes(), rejected.read_bytes()
    arguments = "--source", "demo", *flags(SMALL | {"serial.port": tmp_path / "tty"})
    with Cable(tmp_path / "tty", acknowledging=True) as cable, Daemon(tmp_path, *arguments) as daemon:
        in_force = daemon.api("settings")
        assert [in_force[key] for key in ("bed", "alarms.pulse_low_bpm")] == ["Säng 12", 20]
        notices = daemon.reading(lambda now: now["notices"])["notices"]
        assert "can never be passed" in " ".join(notices) and "damaged" not in " ".join(notices)

        for name in ("readings", "events"):
            assert as_released(daemon.exported(name), released(name)) == released(name)
        assert daemon.exported("events")[2]["detail"] == "The box stopped without warning"

        daemon.until(lambda: len({record["run"] for record in cable.records()}) > 1)
        daemon.until(lambda: [record for record in cable.records() if record["event"] == "end"])
        sent = {(record["time"], record["event"]) for record in cable.records()}
        assert sent >= {
            (row["time"], row.get("change", "")) for row in released("readings") + released("events")
        }

    access = Access(state)
    assert access.is_password("correct horse")
    assert access.token_role((HERE / "token.txt").read_text().strip()) is Role.OPERATOR
    assert (settings.read_bytes(), rejected.read_bytes()) == before
    assert settings.stat().st_mode & 0o777 == 0o600
    assert (state / "history.sqlite.v1").exists()
