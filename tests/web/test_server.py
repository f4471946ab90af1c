"""Over real sockets. Only a network namespace of the test's own ever sees a LAN address."""

import json
import os
import select
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

import pytest

from appliance.errors import PulseboxError
from appliance.settings.web import Web
from appliance.web.app import make_app
from appliance.web.certificate import tls_context
from appliance.web.gate import MAX_REQUEST_BYTES, MAX_STREAMS
from appliance.web.listener import Listener
from appliance.web.server import WebServer
from appliance.web.site import Site
from tests.waiting import wait_for

NAMES = frozenset({"localhost", "127.0.0.1"})


@pytest.fixture
def patient(monkeypatch):
    """The server never gives up on a client, so that a test cannot pass by waiting."""
    monkeypatch.setattr("appliance.web.listener.STALL_S", 3600)
    monkeypatch.setattr("appliance.web.listener.REQUEST_S", 3600)


@pytest.fixture
def tls_port(patient, box, access, tmp_path):
    app = make_app(Site(access, NAMES, https=True, box=box))
    listener = Listener(("127.0.0.1", 0), app, tls_context(Web(), tmp_path, NAMES))
    listener.shutdown_timeout = 0.1
    listener.prepare()
    threading.Thread(target=listener.serve).start()
    yield listener.bind_addr[1]
    listener.stop()


def ask(link, path, token="", method="GET", body=None):
    link.request(method, path, body, {"Authorization": f"Bearer {token}"} if token else {})
    return link.getresponse()


def plain(port):
    return closing(HTTPConnection("127.0.0.1", port, timeout=60))


def secure(port, tmp_path):
    trusting = ssl.create_default_context(cafile=tmp_path / "https.pem")
    return closing(HTTPSConnection("localhost", port, timeout=60, context=trusting))


def test_by_default_it_is_plain_http_on_loopback_alone(server):
    port = urlsplit(server.address).port
    assert server.address == server.screen_address == f"http://127.0.0.1:{port}/"
    with plain(port) as link:
        assert ask(link, "/healthz").status == 200
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", port))


def test_a_port_in_use_is_one_line(server, box, tmp_path):
    port = urlsplit(server.address).port
    with pytest.raises(PulseboxError, match=rf"^Port {port}: already in use\. Choose another"):
        WebServer(Web(port=port), box, tmp_path).start()


def test_a_server_that_has_stopped_says_so(server):
    assert server.check().level == "ok"
    server.close()
    wait_for(lambda: server.check().level == "failed")


def test_stalled_clients_and_every_stream_in_use_lock_nobody_out(patient, server, access):
    port, token = urlsplit(server.address).port, access.add_token("script")
    with ExitStack() as stack:
        streams = [stack.enter_context(plain(port)) for _ in range(MAX_STREAMS + 1)]
        answers = [ask(link, "/api/v1/events", token) for link in streams]
        assert [answer.status for answer in answers] == [200] * MAX_STREAMS + [503]
        for sent in [b""] * 100 + [b"GET / HT"] * 20:
            stack.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(sent)
        with plain(port) as link:
            answer = ask(link, "/api/v1/settings", token, "PATCH", '{"bed": "New"}')
            assert json.load(answer)["changed"] == ["bed"]


@pytest.mark.parametrize("sent", [b"GET / HT", b"POST /login HTTP/1.1\r\nContent-Length: 99\r\n\r\nx"])
def test_more_slow_clients_than_threads_do_not_block_silence(patient, server, access, sent):
    port = urlsplit(server.address).port
    with ExitStack() as stack:
        for _ in range(140):
            stack.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(sent)
        with plain(port) as link:
            assert ask(link, "/api/v1/silence", access.add_token("script"), "POST").status == 204


def test_a_request_that_never_stalls_still_has_a_deadline(patient, server, monkeypatch):
    monkeypatch.setattr("appliance.web.listener.REQUEST_S", 0.2)
    with socket.create_connection(("127.0.0.1", urlsplit(server.address).port)) as slow:
        slow.sendall(b"GET /healthz HTTP/1.1\r\nCookie: ")
        wait_for(lambda: select.select([slow], [], [], 0)[0] or not slow.send(b"x"))
        assert slow.recv(100).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize(
    ("padding", "status", "bed"), [(1000, 200, "New"), (MAX_REQUEST_BYTES, 413, "Old")], ids=["under", "over"]
)
def test_a_chunked_body_is_applied_whole_or_refused(server, box, access, padding, status, bed):
    box.settings.change({"bed": "Old"})
    chunks = iter([b'{"bed": "New"}', b" " * padding])
    with plain(urlsplit(server.address).port) as link:
        assert ask(link, "/api/v1/settings", access.add_token("script"), "PATCH", chunks).status == status
    assert box.settings.current.bed == bed


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        (b"Content-Length: 99\r\n\r\n{}", b"400"),
        (b"Content-Length: -1\r\n\r\n{}", b"400"),
        (b"Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n", b"400"),
        (b"Transfer-Encoding: chunked\r\n\r\n-2\r\n{}\r\n", b"400"),
        (b"Transfer-Encoding: chunked\r\n\r\nfffffff\r\n{}", b"413"),
    ],
)
def test_a_body_that_is_cut_short_or_malformed_reaches_no_view(server, access, caplog, rest, status):
    head = (
        f"POST /api/v1/silence HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {access.add_token('a')}"
    )
    with socket.create_connection(("127.0.0.1", urlsplit(server.address).port)) as link:
        link.sendall(head.encode() + b"\r\n" + rest)
        link.shutdown(socket.SHUT_WR)
        assert link.recv(100).split()[1] == status
    assert caplog.text == ""


@pytest.mark.parametrize("trouble", ["Port", "Certificate", "Access file"])
def test_a_page_that_cannot_open_says_why_and_opens_when_it_can(box, tmp_path, trouble):
    def set_web(lines):
        before = box.settings.current.web
        box.settings.path.write_text(f"[web]\n{lines}")
        wait_for(lambda: box.settings.refresh() or box.settings.current.web != before)

    with socket.create_server(("127.0.0.1", 0)) as rival:
        settings = {
            "Port": f"port = {rival.getsockname()[1]}",
            "Certificate": f'lan = true\ncertificate = "{tmp_path}/gone.pem"',  # never binds
            "Access file": 'port = 0\nnames = "bed4"',
        }
        set_web(settings[trouble])
        if trouble == "Access file":
            (tmp_path / "access.json").mkdir()
        with closing(WebServer(box.settings.current.web, box, tmp_path)) as web:
            web.start(keep_trying=True)
            wait_for(lambda: web.check().finding.startswith(f"Page closed: {trouble}"))
            assert (web.screen_address, web.setup_code) == ("", "")
            set_web("port = 0")
            if trouble == "Access file":
                (tmp_path / "access.json").rmdir()
            wait_for(lambda: web.check().level == "ok")
            with plain(urlsplit(web.address).port) as link:
                assert ask(link, "/healthz").status == 200


def test_a_stream_that_was_dropped_gives_its_place_back(server, box, access):
    port, token = urlsplit(server.address).port, access.add_token("script")

    def opens():
        box.show()
        with plain(port) as link, ask(link, "/api/v1/events", token) as answer:
            return answer.status == 200

    for _ in range(MAX_STREAMS + 5):
        wait_for(opens)


@pytest.mark.parametrize("headers", [{"Cookie": "x" * 17_000}, {"Content-Length": "1000000000"}])
def test_an_outsize_request_is_refused_unread(server, headers):
    with plain(urlsplit(server.address).port) as link:
        link.request("POST", "/login", headers=headers)
        assert link.getresponse().status == 413


def test_https_signs_in_with_a_secure_cookie(tls_port, access, tmp_path):
    with secure(tls_port, tmp_path) as link:
        assert "; Secure" in ask(link, f"/login?code={access.link_code}").headers["Set-Cookie"]


def test_plain_http_is_sent_on_to_https_even_with_a_token(tls_port, access):
    with plain(tls_port) as link:
        answer = ask(link, "/api/v1/reading", access.add_token("script"))
        assert answer.status == 308
        assert answer.headers["Location"] == f"https://127.0.0.1:{tls_port}/api/v1/reading"


def test_a_stalled_or_refused_handshake_holds_nobody_up_and_is_not_logged(tls_port, tmp_path, caplog):
    with socket.create_connection(("127.0.0.1", tls_port)) as stalled:
        stalled.sendall(b"\x16\x03")
        with pytest.raises(ssl.SSLCertVerificationError):
            ask(HTTPSConnection("localhost", tls_port), "/healthz")
        with secure(tls_port, tmp_path) as link:
            assert ask(link, "/healthz").status == 200
    assert caplog.text == ""


def test_the_boxs_certificate_is_kept_until_it_is_old_damaged_or_misnamed(tmp_path):
    path = tmp_path / "https.pem"

    def renewed(names=NAMES):
        before = path.read_bytes()
        tls_context(Web(), tmp_path, names)
        return path.read_bytes() != before

    tls_context(Web(), tmp_path, NAMES)
    assert path.stat().st_mode & 0o777 == 0o600
    assert not renewed()
    os.utime(path, (0, 0))
    assert renewed()
    path.write_bytes(path.read_bytes()[:200])
    assert renewed()
    assert renewed({"renamed.local"})


def test_the_owners_certificate_is_used_and_a_bad_one_is_named(tmp_path):
    tls_context(Web(), tmp_path, NAMES)
    own = (tmp_path / "https.pem").rename(tmp_path / "own.pem")
    tls_context(Web(certificate=str(own)), tmp_path, NAMES)
    assert not (tmp_path / "https.pem").exists()
    own.write_text("not PEM")
    with pytest.raises(PulseboxError, match=r"own\.pem: not a PEM chain"):
        tls_context(Web(certificate=str(own)), tmp_path, NAMES)
    with pytest.raises(PulseboxError, match=r"gone\.pem: No such file"):
        tls_context(Web(certificate=str(tmp_path / "gone.pem")), tmp_path, NAMES)


ON_A_LAN = """
import socket, ssl, sys
from http.client import HTTPSConnection
from pathlib import Path
from types import SimpleNamespace
from appliance.settings.web import Web
from appliance.web.server import WebServer

socket.sethostname("Bed4")
web = WebServer(Web(lan=True, names="bed4.ward.test"), SimpleNamespace(progressing=True), Path(sys.argv[1]))
web.start()
print(web.address, web.screen_address)
for host in ("192.0.2.4:8080", "bed4.local:8080", "BED4", "bed4.ward.test", "192.0.2.5", "other.test"):
    link = HTTPSConnection("192.0.2.4", 8080, context=ssl._create_unverified_context())
    link.request("GET", "/healthz", headers={"Host": host})
    print(link.getresponse().status)
"""


def test_on_a_lan_it_answers_to_its_own_names_and_address_only(tool, tmp_path):
    alone = [tool("unshare"), "--map-root-user", "--net", "--uts"]
    if subprocess.run([*alone, "true"]).returncode:
        pytest.skip("needs network namespaces")
    network = '"$0" link set lo up && "$0" link add lan type veth && "$0" address add 192.0.2.4/24 dev lan'
    command = [*alone, "sh", "-c", f'{network} && "$@"', tool("ip"), sys.executable, "-c", ON_A_LAN, tmp_path]
    said = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    assert said == ["https://bed4.local:8080/", "https://192.0.2.4:8080/", *["200"] * 4, "400", "400"]
