"""What every request must pass, whoever sends it, and the headers on every answer."""

from urllib.parse import urlsplit

from flask import abort, redirect, request
from werkzeug import Response

from appliance.web.gate import MAX_REQUEST_BYTES, gate

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def check_request() -> Response | None:
    _check_host()
    if gate().https and not request.is_secure:
        return redirect(request.url.replace("http:", "https:", 1), 308)
    if (request.content_length or 0) > MAX_REQUEST_BYTES:  # even for a view that would not read it
        abort(413)
    return None


def harden(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _check_host() -> None:
    """A site that points its own name at the box must not get to read it."""
    try:
        address = urlsplit(f"//{request.headers.get('Host', '')}")
        name = "" if address.port == 0 else (address.hostname or "").removesuffix(".")
    except ValueError:
        name = ""
    if name not in gate().host_names and name != request.environ.get("SERVER_ADDR"):
        remedy = f"Use its address, or add the name to {gate().names_setting}."
        abort(400, f"The {gate().place} does not answer to this host name. {remedy}")
