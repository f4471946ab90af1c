import socket
import subprocess
import sys
import time

import pytest

from appliance.station import lines
from appliance.station.logger import recorder as recording
from appliance.station.logger.ward import Ward
from appliance.ward import routes
from appliance.ward.server import make_app
from appliance.web.access import Access
from tests.station.ends import Socket
from tests.station.samples import alarm, record
from tests.ward.nurses import Board

OPEN = {"/healthz", "/login", "/static/<path:filename>"}
FOR_A_WALL = {"/", "/api/v1/board", "/api/v1/trends"}


@pytest.fixture
def site(tmp_path):
    recorder = recording.Recorder(tmp_path, [], Ward(10), print)
    return routes.BoardSite(
        Access(tmp_path), frozenset({"localhost"}), recorder=recorder, notices=recorder.notices
    )


def client(site, token=""):
    made = make_app(site).test_client()
    made.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return made


@pytest.mark.parametrize("view_only_token", [False, True])
def test_every_route_is_closed_but_those_of_a_wall_screen_to_its_token(site, view_only_token):
    caller = client(site, site.access.add_token("Wall", view_only=True) if view_only_token else "")
    rules = [rule for rule in caller.application.url_map.iter_rules() if rule.rule not in OPEN]
    assert len(rules) > len(routes.OPERATIONS)
    for rule in rules:
        path = rule.build(dict.fromkeys(rule.arguments, "roster"))[1]
        status = caller.open(path, method=min(rule.methods - {"HEAD", "OPTIONS"})).status_code
        assert status in ((200,) if view_only_token and path in FOR_A_WALL else (302, 401, 403)), rule


def test_it_has_the_guards_of_the_box_s_page_and_none_of_its_routes(site):
    owner = client(site)
    owner.get(f"/login?code={site.access.link_code}")
    assert "default-src 'none'" in owner.get("/").headers["Content-Security-Policy"]
    assert "--name" in owner.get("/", headers={"Host": "other.test"}).text
    assert owner.post("/api/v1/acknowledge", json={"ids": []}).status_code == 403  # without the CSRF token
    assert {owner.get(f"/api/v1/{path}").status_code for path in ("silence", "settings")} == {404}


def test_healthz_tells_nothing_of_a_bed_and_fails_while_saving_is_stuck(site, monkeypatch):
    assert client(site).get("/healthz").json == {"status": "ok"}
    monkeypatch.setattr(recording, "STUCK_S", 0)
    assert client(site).get("/healthz").status_code == 503
    assert any("is stuck" in notice for notice in site.notices())


@pytest.mark.parametrize(
    ("method", "path", "body", "words"),
    [
        ("POST", "beds", {"name": "  "}, "more than spaces"),
        ("POST", "beds", {"name": "Bed 4"}, "on the board already"),
        ("PATCH", "beds/ID", {"label": "\x1b[2J"}, "one line"),
        ("PATCH", "beds/ID", {"retired": True}, "in alarm"),
        ("PATCH", "beds/other", {"retired": True}, "no such bed"),
        ("GET", "beds/ID/day?date=2026-02-30", None, "date"),
        ("GET", "beds/ID/day?date=0001-01-01", None, "date"),
        ("GET", "beds/ID/files/..", None, "no such file"),
    ],
)
def test_a_mistake_is_named(site, method, path, body, words):
    ward = site.recorder.ward
    ward.hear(record(alarm(1)), time.monotonic())
    api = client(site, site.access.add_token("script"))
    answer = api.open(f"/api/v1/{path.replace('ID', ward.beds[0].id)}", method=method, json=body)
    assert words in answer.json["error"]


def test_browsers_that_stall_delay_no_acknowledgement_on_the_line(tmp_path):
    port = Socket(tmp_path / "port").plug()
    with Board(tmp_path, port.path) as board:
        board.says("listening")
        port.write(lines.to_csv(record()))
        port.lines(1)
        (board.out / "Bed 4/2026-03-13.csv").write_bytes(b"x" * 20_000_000)  # more than a socket holds
        token, bed_id = Access(board.out).add_token("script"), Ward(10).expect("Bed 4").id
        ending = f" HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n\r\n"
        download = f"GET /api/v1/beds/{bed_id}/files/2026-03-13.csv{ending}"
        stalled = [socket.create_connection(("127.0.0.1", board.port)) for _ in range(12)]
        for link, request in zip(stalled, [download] * 2 + ["GET /api/v1/board HT"] * 10, strict=True):
            link.sendall(request.encode())
        assert [link.recv(12) for link in stalled[:2]] == [b"HTTP/1.1 200"] * 2
        for seq in range(2, 12):
            port.write(lines.to_csv(record(seq=seq)))
            port.lines(seq)
        for link in stalled:
            link.close()
    port.unplug()


ON_A_LAN = """
import ssl, sys, pathlib
from http.client import HTTPSConnection
from tests.ward.nurses import Board
for flags in ([], ["--lan"]):
    (folder := pathlib.Path(sys.argv[1], str(len(flags)))).mkdir()
    with Board(folder, *flags) as board:
        link = HTTPSConnection("192.0.2.4", board.port, context=ssl._create_unverified_context())
        try:
            link.request("GET", "/api/v1/board")
            print(link.getresponse().status)
        except ConnectionRefusedError:
            print("refused")
"""


def test_the_network_is_served_only_when_asked_and_then_by_https(tool, tmp_path, pytestconfig):
    alone = [tool("unshare"), "--map-root-user", "--net"]
    if subprocess.run([*alone, "true"]).returncode:
        pytest.skip("needs network namespaces")
    network = '"$0" link set lo up && "$0" address add 192.0.2.4/32 dev lo'
    command = [*alone, "sh", "-c", f'{network} && "$@"', tool("ip"), sys.executable, "-c", ON_A_LAN, tmp_path]
    said = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)
    assert said.split() == ["refused", "401"]
