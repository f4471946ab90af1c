"""What docs/api.md and docs/page.md say is so."""

import json
import re
import shlex
import subprocess
from pathlib import Path

from appliance.web.access import Role
from appliance.web.guide import AGES
from appliance.web.operations import OPERATIONS
from tests.daemon.running import PULSEBOX

PROJECT = Path(__file__).parents[2]
API = (PROJECT / "docs/api.md").read_text()


def block(language):
    return re.search(rf"```{language}\n(.*?)```", API, re.DOTALL)[1]


def test_the_token_example_works_on_the_demos_state_folder(server, box, tmp_path, tool):
    tool("curl")
    state = re.search(r"^demo:.*\n.*--state-dir (\S+)", (PROJECT / "Makefile").read_text(), re.MULTILINE)[1]
    (tmp_path / state).symlink_to(".")
    script = block("sh").replace("http://127.0.0.1:8080/", server.address)
    script = script.replace(".venv/bin/pulsebox", shlex.join(PULSEBOX)).replace("curl", "curl --noproxy '*'")
    said = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    reading, _ = json.JSONDecoder().raw_decode(said.stdout)
    assert reading.keys() == json.loads(block("json")).keys()
    assert box.settings.current.alarms.delay_s == 5


def test_every_route_that_a_token_reaches_is_listed():
    listed = set(re.findall(r"`([A-Z]+) (?:/api/v1)?(/[^`?]+)", API))
    served = {(op.method, op.path.removeprefix("/api/v1")) for op in OPERATIONS if op.role < Role.OWNER}
    assert listed == served | {("GET", "/healthz"), ("GET", "/metrics")}


def test_the_limits_for_each_age_are_those_of_the_guide():
    rows = re.findall(r"\| (\d+) to (\d+) \| (\d+) to (\d+) \|", (PROJECT / "docs/page.md").read_text())
    assert [list(map(int, row)) for row in rows] == [list(age.limits.values()) for age in AGES]
