"""Serving pages in a supervised worker: those of a box, or the ward board."""

import errno
import fcntl
import socket
import struct
from abc import ABC, abstractmethod
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from flask import Flask

from appliance.errors import Fault, FaultError, PulseboxError
from appliance.events import Check
from appliance.settings.web import Web
from appliance.web.access import Access
from appliance.web.certificate import tls_context
from appliance.web.gate import Gate
from appliance.web.listener import Listener
from appliance.worker import Worker

LOOPBACK = "127.0.0.1"
CLOSE_S = 0.8
SIOCGIFADDR = 0x8915


class PageServer(ABC):
    """Serves plain HTTP on loopback, or HTTPS on every interface with `web.lan`."""

    port_remedy: ClassVar[str]

    def __init__(self, settings: Web, state_dir: Path) -> None:
        self._settings = settings
        self._state_dir = state_dir
        self._host_name = socket.gethostname().lower().partition(".")[0]
        self._port = settings.port
        self._access: Access | None = None
        self._serving: tuple[Gate, Listener] | None = None
        self._keep_trying = False
        self._first_try: Future[None] = Future()
        # Whatever becomes of the page, the bedside must not be restarted for it.
        self._worker = Worker("Page", self._serve, essential=False)

    @property
    def address(self) -> str:
        return self._url(f"{self._host_name}.local" if self._settings.lan else LOOPBACK)

    @property
    def screen_address(self) -> str:
        """By number where there is one, since not every phone finds `.local` names. Empty while closed."""
        if not self._serving:
            return ""
        number = _lan_address() if self._settings.lan else ""
        return self._url(number) if number else self.address

    @property
    def sign_in_link(self) -> str:
        return f"{self.address}login?code={self._opened_access().link_code}"

    @property
    def setup_code(self) -> str:
        """The one-time code, until a password is chosen."""
        try:
            return self._opened_access().screen_code if self._serving else ""
        except PulseboxError:  # `check` says why
            return ""

    def start(self, *, keep_trying: bool = False) -> None:
        """Raises if the page cannot open, unless it is to `keep_trying`, with the settings of each moment."""
        self._keep_trying = keep_trying
        self._worker.start()
        if (error := self._first_try.exception()) and not keep_trying:
            self._worker.stop()
            raise error

    def check(self) -> Check:
        fault = self._worker.fault
        if self._serving:
            try:
                if warning := self._opened_access().warning():
                    return Check.of("Page", warning, "warning")
                return Check("Page", "ok", f"Serving {self.address}")
            except PulseboxError as error:
                fault = Fault.of(error)
        if fault is None:
            return Check("Page", "failed", "Page closed.")
        return Check("Page", "failed", f"Page closed: {fault.finding}", fault.remedy)

    def close(self) -> None:
        self._worker.stop()
        if serving := self._serving:
            site, listener = serving
            site.closing.set()
            stopping = Worker("Closing the page", listener.stop, essential=False)
            stopping.start()
            stopping.close(CLOSE_S)  # it would wait for a stalled client

    @abstractmethod
    def _make_app(self, access: Access, names: frozenset[str], https: bool) -> Flask:
        """One that `guarded_app` made."""

    def _settings_now(self) -> Web:
        return self._settings

    def _serve(self) -> None:
        """The pool's threads start from this one, so that they too never keep the process from ending."""
        try:
            self._serving = site, listener = self._open()
        except BaseException as error:
            if not self._first_try.done():
                self._first_try.set_exception(error)
                if not self._keep_trying:
                    return
            raise
        if not self._first_try.done():
            self._first_try.set_result(None)
        self._worker.working()
        try:
            if not self._worker.stopping:
                listener.serve()
        finally:
            self._serving = None
            site.closing.set()
            listener.stop()

    def _open(self) -> tuple[Gate, Listener]:
        if self._first_try.done() and (current := self._settings_now()) != self._settings:
            self._settings, self._port = current, current.port
        settings = self._settings
        names = {"localhost", LOOPBACK, "::1", *settings.names.lower().split()}
        if settings.lan:
            names |= {self._host_name, f"{self._host_name}.local", socket.gethostname().lower()}
        app = self._make_app(self._opened_access(), frozenset(names), settings.lan)
        tls = tls_context(settings, self._state_dir, names) if settings.lan else None
        listener = Listener(("0.0.0.0" if settings.lan else LOOPBACK, self._port), app, tls)
        try:
            listener.prepare()
        except OSError as error:
            raise FaultError(Fault(f"Port {self._port}", _cause(error), self.port_remedy)) from error
        self._port = listener.bind_addr[1]
        return app.extensions["site"], listener

    def _opened_access(self) -> Access:
        self._access = self._access or Access(self._state_dir)
        return self._access

    def _url(self, host: str) -> str:
        return f"{'https' if self._settings.lan else 'http'}://{host}:{self._port}/"


def _cause(error: BaseException) -> str:
    """Cheroot keeps only the text of a failure to bind."""
    causes = {errno.EADDRINUSE: "already in use", errno.EACCES: "permission denied"}
    return next((cause for number, cause in causes.items() if f"[Errno {number}]" in str(error)), str(error))


def _lan_address() -> str:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, interface in socket.if_nameindex():
            with suppress(OSError):  # it has no address
                reply = fcntl.ioctl(probe, SIOCGIFADDR, struct.pack("256s", interface.encode()))
                if not (address := socket.inet_ntoa(reply[20:24])).startswith("127."):
                    return address
    return ""
