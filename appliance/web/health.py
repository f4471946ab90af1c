"""How the box is doing, for a person, a watchdog and Prometheus."""

import io
import platform
import zipfile
from dataclasses import dataclass
from importlib.metadata import distributions, version

from flask import Blueprint
from pydantic_core import to_json
from werkzeug import Response

from appliance.events import Check
from appliance.web.access import Role
from appliance.web.authentication import open_to
from appliance.web.backend import Gauge, Testable
from appliance.web.logs import whole_log
from appliance.web.metrics import exposition
from appliance.web.operations import Input, download, operation
from appliance.web.site import site
from appliance.worker import running_workers

VERSION = version("pulsebox")

routes = Blueprint("health", __name__)


@dataclass(frozen=True)
class Health:
    """A gauge that is not known on this board is left out."""

    version: str
    gauges: dict[Gauge, float]
    checks: list[Check]


class Trial(Input):
    part: Testable


@routes.get("/healthz")
@open_to(Role.ANYONE)
def healthz() -> tuple[dict[str, str], int]:
    well = site().box.progressing and not any(worker.keeps_dying for worker in running_workers())
    return ({"status": "ok"}, 200) if well else ({"status": "stalled"}, 503)


@routes.get("/metrics")
@open_to(Role.VIEWER)
def metrics() -> Response:
    box = site().box
    text = exposition(box.snapshot(), box.gauges(), box.checks())
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


@operation("GET", "/health")
def health() -> Health:
    """The checks of `pulsebox doctor`, with the station links' states, and the gauges."""
    box = site().box
    return Health(VERSION, dict(box.gauges()), list(box.checks()))


@operation("POST", "/test")
def test(body: Trial) -> Check:
    """Try the display, the buzzer, the station links or the notifications."""
    return site().box.test(body.part)


@operation("POST", "/station/resend")
def resend() -> dict[str, int]:
    """Send the messages again that an HL7 receiver rejected. The answer's `messages` is their number."""
    return {"messages": site().box.resend_rejected()}


@operation("GET", "/diagnostics.zip", produces="application/zip")
def diagnostics() -> Response:
    """The checks, settings, log and versions, with no image, reading or secret."""
    box = site().box
    packages = sorted({f"{each.name} {each.version}" for each in distributions()}, key=str.lower)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("health.json", to_json(health(), indent=2))
        archive.writestr("settings.toml", box.settings.backup())
        archive.writestr("log.txt", whole_log(box.log_files()))
        system = [f"{platform.release()} {platform.machine()}", f"Python {platform.python_version()}"]
        archive.writestr("versions.txt", "\n".join([*system, *packages, ""]))
    return download(buffer.getvalue(), "diagnostics.zip", "application/zip")
