"""The page as an output of the box."""

import errno
import fcntl
import socket
import struct
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from appliance.errors import PulseboxError
from appliance.events import Check
from appliance.settings.web import Web
from appliance.web.access import Access
from appliance.web.app import make_app
from appliance.web.box import RunningBox
from appliance.web.certificate import tls_context
from appliance.web.listener import Listener
from appliance.web.site import Site

LOOPBACK = "127.0.0.1"
CLOSE_S = 0.8
SIOCGIFADDR = 0x8915


class WebServer:
    """Serves plain HTTP on loopback, or HTTPS on every interface with `web.lan`."""

    def __init__(self, settings: Web, box: RunningBox, state_dir: Path) -> None:
        self._settings = settings
        self._state_dir = state_dir
        self._host_name = socket.gethostname().lower().partition(".")[0]
        names = {"localhost", LOOPBACK, "::1", *settings.names.lower().split()}
        if settings.lan:
            names |= {self._host_name, f"{self._host_name}.local", socket.gethostname().lower()}
        self._site = Site(box, Access(state_dir), frozenset(names), https=settings.lan)
        self._listener: Listener | None = None
        self._thread: threading.Thread | None = None
        self._port = settings.port

    @property
    def address(self) -> str:
        return self._url(f"{self._host_name}.local" if self._settings.lan else LOOPBACK)

    @property
    def screen_address(self) -> str:
        """By number where there is one, since not every phone finds `.local` names."""
        number = _lan_address() if self._settings.lan else ""
        return self._url(number) if number else self.address

    @property
    def sign_in_link(self) -> str:
        return f"{self.address}login?code={self._site.access.link_code}"

    @property
    def setup_code(self) -> str:
        """The one-time code, until a password is chosen."""
        try:
            return self._site.access.screen_code
        except PulseboxError:  # the page says why
            return ""

    def start(self) -> None:
        lan = self._settings.lan
        tls = tls_context(self._settings, self._state_dir, self._site.host_names) if lan else None
        listener = Listener(("0.0.0.0" if lan else LOOPBACK, self._port), make_app(self._site), tls)
        listening: Future[None] = Future()
        # The workers are started from this thread, so that they too never keep the process from ending.
        self._thread = threading.Thread(target=_serve, args=(listener, listening), name="web", daemon=True)
        self._thread.start()
        if error := listening.exception():
            raise PulseboxError(
                f"Port {self._port}: {_cause(error)}. Choose another with --port or web.port."
            ) from error
        self._listener, self._port = listener, listener.bind_addr[1]

    def check(self) -> Check:
        if self._thread and self._thread.is_alive():
            return Check("Page", "ok", f"Serving {self.address}")
        return Check("Page", "failed", "Its server has stopped.", "Restart the box.")

    def close(self) -> None:
        self._site.closing.set()
        if self._listener:
            stopping = threading.Thread(target=self._listener.stop, daemon=True)
            stopping.start()
            stopping.join(CLOSE_S)  # it would wait for a stalled client

    def _url(self, host: str) -> str:
        return f"{'https' if self._settings.lan else 'http'}://{host}:{self._port}/"


def _serve(listener: Listener, listening: Future[None]) -> None:
    try:
        listener.prepare()
    except Exception as error:
        listening.set_exception(error)
    else:
        listening.set_result(None)
        listener.serve()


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
