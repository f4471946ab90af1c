"""Cheroot, set up so that a silent, slow or stalled client holds nobody else up."""

import io
import logging
import socket
import ssl
import time
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

from cheroot import errors, server, wsgi
from cheroot.makefile import MakeFile

from appliance.web.gate import MAX_DOWNLOADS, MAX_REQUEST_BYTES, MAX_STREAMS
from appliance.worker import Worker

log = logging.getLogger(__name__)

SPARE_THREADS = 30  # for everything but streams and downloads
STALL_S = 10  # without a byte moving
REQUEST_S = 10  # for a whole request to arrive, from its first byte
CROWD = 20  # with more requests than this still arriving, the spare threads are about to run out
CROWDED_REQUEST_S = 1  # which is then all that the oldest of them get
TLS_HANDSHAKE = b"\x16"


class _Connection(server.HTTPConnection):
    """Shakes hands on a thread of the pool. Cheroot would do it on the one that accepts everybody."""

    server: "Listener"
    parked = False
    greeted = False

    def communicate(self) -> bool:
        try:
            if not self.greeted:
                self.greeted = True
                self._start_tls()
            return bool(super().communicate())  # type: ignore[no-untyped-call]
        except OSError:
            return False
        finally:
            self.server.arriving.pop(self, None)

    def stop_reading(self) -> None:
        """What has come can still be read, so a whole request that is only waiting its turn is served."""
        with suppress(OSError):
            socket.socket.shutdown(self.socket, socket.SHUT_RD)  # an SSLSocket's own would drop the TLS

    def _start_tls(self) -> None:
        """Plain HTTP is let through, for the guards to redirect."""
        if self.server.tls and self.socket.recv(1, socket.MSG_PEEK) == TLS_HANDSHAKE:
            self.socket = self.server.tls.wrap_socket(self.socket, True, do_handshake_on_connect=False)
            self.rfile = MakeFile(self.socket, "rb", self.rbufsize)
            self.wfile = MakeFile(self.socket, "wb", self.wbufsize)
            self.socket.do_handshake()


class _Gateway(wsgi.Gateway_10):
    """The application gets a request only when all of it is here, so half of one is never applied."""

    def get_environ(self) -> Any:
        environ: dict[str, Any] = super().get_environ()  # type: ignore[no-untyped-call]
        link = self.req.conn.socket
        environ["wsgi.url_scheme"] = "https" if isinstance(link, ssl.SSLSocket) else "http"
        environ["SERVER_ADDR"] = link.getsockname()[0]
        return environ

    def respond(self) -> None:
        request: Any = self.req
        try:
            body = _chunked_body(request) if request.chunked_read else _plain_body(request)
        except errors.MaxSizeExceeded:
            return _refuse(request, "413 Request Entity Too Large", "The request is too large.")
        except ValueError:
            return _refuse(request, "400 Bad Request", "The request's body is cut short or malformed.")
        request.server.arriving.pop(request.conn, None)
        self.env.pop("HTTP_TRANSFER_ENCODING", None)
        self.env |= {"wsgi.input": io.BytesIO(body), "wsgi.input_terminated": False}
        self.env["CONTENT_LENGTH"] = str(len(body))
        super().respond()
        return None


def _plain_body(request: Any) -> bytes:
    length = request.rfile.remaining
    if length < 0 or len(body := request.rfile.read()) != length:
        raise ValueError
    return bytes(body)


def _chunked_body(request: Any) -> bytes:
    """Cheroot's own reader would hold a chunk's size line in memory however long it grew."""
    limited: Any = server.SizeCheckWrapper(request.conn.rfile, request.server.max_request_body_size)
    body = bytearray()
    while size := int(limited.readline().partition(b";")[0], 16):
        if size > limited.maxlen:
            raise errors.MaxSizeExceeded
        if size < 0 or len(chunk := limited.read(size)) != size or limited.read(2) != b"\r\n":
            raise ValueError
        body += chunk
    while limited.readline().strip():  # trailers
        pass
    return bytes(body)


def _refuse(request: Any, status: str, words: str) -> None:
    request.simple_response(status, words)
    request.close_connection = request.sent_headers = True


class Listener(wsgi.Server):
    ConnectionClass = _Connection
    keep_alive_conn_limit = 200
    max_request_header_size = 16 * 1024
    max_request_body_size = 4 * MAX_REQUEST_BYTES  # up to here the application refuses, and says why

    def __init__(self, address: tuple[str, int], app: WSGIApplication, tls: ssl.SSLContext | None) -> None:
        threads = MAX_STREAMS + MAX_DOWNLOADS + SPARE_THREADS
        super().__init__(
            address, app, threads, server_name="Pulsebox", request_queue_size=64, timeout=STALL_S
        )
        self.gateway = _Gateway
        self.tls = tls
        self.arriving: dict[_Connection, float] = {}  # since when, oldest first
        self._deadlines = Worker("Page deadlines", self._enforce_deadlines, essential=False)

    def serve(self) -> None:
        self._deadlines.start()
        try:
            super().serve()
        finally:
            self._deadlines.stop()

    def process_conn(self, conn: _Connection) -> None:
        """A new connection gets a thread only once it speaks. Browsers open some and never use them."""
        if conn.parked:
            self.arriving[conn] = time.monotonic()
            super().process_conn(conn)
        else:
            conn.parked = True
            self.put_conn(conn)

    def put_conn(self, conn: _Connection) -> None:
        """Cheroot can close its selector under a thread that is just handing a connection back."""
        try:
            super().put_conn(conn)
        except ValueError:
            if self.ready:
                raise
            conn.close()

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        if level >= logging.ERROR:  # the rest is clients hanging up
            log.error("%s", msg, exc_info=traceback)

    def _enforce_deadlines(self) -> None:
        while not self._deadlines.wait(CROWDED_REQUEST_S / 2):
            for newer, (connection, since_s) in enumerate(reversed(self.arriving.copy().items())):
                if time.monotonic() - since_s > (REQUEST_S if newer < CROWD else CROWDED_REQUEST_S):
                    connection.stop_reading()
