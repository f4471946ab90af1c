"""The recipes of docs/architecture.md, followed in a copy of the package that then runs as a box."""

import re
import shutil
import sqlite3
import time
from contextlib import closing
from importlib import import_module
from pathlib import Path

from tests.daemon.running import Cable, Daemon, flags

PROJECT = Path(__file__).parents[1]
GUIDE = (PROJECT / "docs/architecture.md").read_text("utf-8")
VITAL, ALARM, SETTING = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1, flags=re.DOTALL)
    assert count == 1, f"{path.name} is no longer as the recipe says"
    path.write_text(text, "utf-8")


def test_a_vital_and_its_alarm_are_declared_once_and_reach_every_output(tmp_path):
    package = shutil.copytree(PROJECT / "appliance", tmp_path / "copy/appliance")
    # A default stands in for the code that would measure it.
    edit(
        package / "readings.py",
        r"(class Reading:.*?)(\n    @property)",
        r"\1    spo2_percent: float = 88.0\n\2",
    )
    edit(package / "vital_signs.py", r"\n(VITALS: .*?),?\s*\)\n", rf"\n{VITAL}\1, SPO2)\n")
    edit(
        package / "alarm_kinds.py",
        r"(ALARM_KINDS = .*? in \()",
        rf"from .vital_signs import SPO2\n{ALARM}\1SPO2_LOW,",
    )
    edit(
        package / "settings/care.py",
        r"(class Alarms.*?\n\n)",
        rf"from ..alarm_kinds import SPO2_LOW\n\1    {SETTING}",
    )

    state = shutil.copytree(PROJECT / "tests/released/state", tmp_path / "state")
    with closing(sqlite3.connect(state / "history.sqlite")) as sql, sql:  # or it would age out of an export
        sql.execute("UPDATE runs SET origin_s = ?", (time.time() - 3600,))
    settings = {"serial.port": tmp_path / "tty", "serial.format": "jsonl", "alarms.delay_s": 0}
    arguments = "--source", "/dev/video99", *flags(settings)
    with (
        Cable(tmp_path / "tty", acknowledging=True) as cable,
        Daemon(tmp_path, *arguments, env={"PYTHONPATH": str(package.parent)}) as daemon,
    ):
        now = daemon.reading(lambda now: now["alarms"])
        assert (now["spo2_percent"], now["alarms"][0]["detail"]) == (88, "88, limit 90")
        assert now["limits"]["spo2_percent"] == {"low": 90, "high": None}
        rows = daemon.exported("readings")
        assert (rows[0]["spo2_percent"], list(rows[-1].items())[-1]) == ("", ("spo2_percent", "88.0"))
        assert daemon.api("history")["summary"]["spo2"]["lowest"] == 88
        for path, trace in {
            "metrics": "pulsebox_spo2_percent{",
            "api/v1/openapi.json": "spo2_percent",
            "api/v1/history/fhir.json": "59408-5",
            "history": "Oxygen",
            "settings": "alarms.spo2_low_percent",
            "": "Oxygen",
        }.items():
            assert trace in daemon.fetch(path), path
        # This release's logger reads the lines, and passes over the key that it does not know.
        daemon.until(lambda: any(record["alarm"] == "spo2_low" for record in cable.records()))
        assert b'"spo2_percent":88.0' in cable.received


def test_the_table_of_stored_formats_is_true():
    rows = re.findall(r"^\| .+ \| (\d+) \| `(.+)\.py` \|$", GUIDE, re.MULTILINE)
    documented = {module: int(version) for version, module in rows}
    package = PROJECT / "appliance"
    declaring = [
        path
        for path in package.rglob("*.py")
        if re.search(r"(?m)^FORMAT\b.* = Format", path.read_text("utf-8"))
    ]
    modules = [path.relative_to(package).with_suffix("").as_posix() for path in declaring]
    assert documented == {
        module: import_module(f"appliance.{module.replace('/', '.')}").FORMAT.version for module in modules
    }
