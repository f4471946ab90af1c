"""Authentication and authorisation: who the caller is, what they may do, and the CSRF check."""

import hmac
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import urlsplit

from flask import abort, current_app, g, redirect, request, url_for
from werkzeug import Response

from appliance.web.access import SESSION_S, Role
from appliance.web.gate import gate

View = TypeVar("View", bound=Callable[..., object])


def open_to(role: Role, *, by_address: bool = False) -> Callable[[View], View]:
    """Set the least role that a view needs. A view without one needs the owner.

    `by_address` lets in a view-only token as `?token=`, for a screen that can be given only an address.
    """

    def mark(view: View) -> View:
        vars(view).update(role=role, by_address=by_address)
        return view

    return mark


def caller_role() -> Role:
    """Looked up afresh each time, so that a stream ends with its token."""
    if token := _token():
        return gate().access.token_role(token)
    return gate().access.session_role(session())


def admit() -> Response | None:
    if request.endpoint == "static":
        return None
    needed = getattr(_view(), "role", Role.OWNER)
    if request.routing_exception:
        needed = Role.VIEWER
    g.role = Role.ANYONE if needed is Role.ANYONE else caller_role()
    if g.role < needed:
        return _turn_away()
    if request.method not in ("GET", "HEAD", "OPTIONS") and not (_token() and g.role):
        _check_not_forged(signed_in=g.role is Role.OWNER)
    return None


def wants_json() -> bool:
    return request.path.startswith("/api/") or request.path in ("/metrics", "/healthz")


def session() -> str:
    return request.cookies.get(_cookie_name(), "")


def csrf_token() -> str:
    return hmac.new(session().encode(), b"csrf", "sha256").hexdigest()


def start_session(response: Response) -> Response:
    secret = gate().access.open_session()
    response.set_cookie(
        _cookie_name(), secret, max_age=SESSION_S, secure=gate().https, httponly=True, samesite="Lax"
    )
    return response


def end_session(response: Response) -> Response:
    gate().access.close_session(session())
    response.delete_cookie(_cookie_name(), secure=gate().https, httponly=True, samesite="Lax")
    return response


def _view() -> object:
    return current_app.view_functions.get(request.endpoint or "")


def _cookie_name() -> str:
    """A host's cookies go to all its ports, so two boxes behind one name need two names."""
    return f"pulsebox-{urlsplit(request.host_url).port or 0}"


def _token() -> str:
    if request.authorization and request.authorization.type == "bearer":
        return request.authorization.token or ""
    # Addresses get copied, so a full token is refused there.
    token = request.args.get("token", "") if getattr(_view(), "by_address", False) else ""
    return token if token and gate().access.token_role(token) is Role.VIEWER else ""


def _turn_away() -> Response:
    if g.role is Role.VIEWER:
        abort(403, "This token is view-only.")
    if g.role is Role.OPERATOR:
        abort(403, "A token cannot do this. Sign in.")
    if wants_json() or request.method not in ("GET", "HEAD"):
        abort(401, "Sign in, or send a token as 'Authorization: Bearer TOKEN'.")
    return redirect(url_for("sign_in.login", next=None if request.path == "/" else request.path))


def _check_not_forged(*, signed_in: bool) -> None:
    if request.origin is not None and request.origin.partition("://")[2] != request.host:
        abort(403, "The request came from another site.")
    if signed_in:
        sent = request.headers.get("X-CSRF-Token") or request.form.get("csrf", "")
        if not hmac.compare_digest(sent.encode(), csrf_token().encode()):
            abort(403, "The CSRF token is missing or old. Reload the page.")
