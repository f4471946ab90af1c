"""Cheroot, set up so that a silent or stalled client holds nobody else up."""

import logging
import socket
import ssl
from typing import Any
from wsgiref.types import WSGIApplication

from cheroot import server, wsgi
from cheroot.makefile import MakeFile

from appliance.web.site import MAX_DOWNLOADS, MAX_REQUEST_BYTES, MAX_STREAMS

log = logging.getLogger(__name__)

SPARE_THREADS = 30  # for everything but streams and downloads, with room for requests that stall half-way
STALL_S = 10
TLS_HANDSHAKE = b"\x16"


class _Connection(server.HTTPConnection):
    """Shakes hands on a worker. Cheroot would do it on the one thread that accepts everybody."""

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

    def _start_tls(self) -> None:
        """Plain HTTP is let through, for the gate to redirect."""
        if self.server.tls and self.socket.recv(1, socket.MSG_PEEK) == TLS_HANDSHAKE:
            self.socket = self.server.tls.wrap_socket(self.socket, True, do_handshake_on_connect=False)
            self.rfile = MakeFile(self.socket, "rb", self.rbufsize)
            self.wfile = MakeFile(self.socket, "wb", self.wbufsize)
            self.socket.do_handshake()


class _Gateway(wsgi.Gateway_10):
    def get_environ(self) -> Any:
        environ: dict[str, Any] = super().get_environ()  # type: ignore[no-untyped-call]
        link = self.req.conn.socket
        environ["wsgi.url_scheme"] = "https" if isinstance(link, ssl.SSLSocket) else "http"
        environ["SERVER_ADDR"] = link.getsockname()[0]
        return environ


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

    def process_conn(self, conn: _Connection) -> None:
        """A new connection gets a worker only once it speaks. Browsers open some and never use them."""
        if conn.parked:
            super().process_conn(conn)
        else:
            conn.parked = True
            self.put_conn(conn)

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        if level >= logging.ERROR:  # the rest is clients hanging up
            log.error("%s", msg, exc_info=traceback)
