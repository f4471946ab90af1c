"""Signing in and out, the password, and tokens."""

import logging
from collections.abc import Callable

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response
from werkzeug.exceptions import Forbidden, HTTPException, TooManyRequests

from appliance.errors import PulseboxError
from appliance.web import authentication
from appliance.web.access import Role, Token
from appliance.web.operations import Input, operation
from appliance.web.pages import PAGES
from appliance.web.site import site

log = logging.getLogger(__name__)
routes = Blueprint("sign_in", __name__)


@routes.get("/login")
@authentication.open_to(Role.ANYONE)
def login() -> ResponseReturnValue:
    if authentication.caller_role() is Role.OWNER:
        return _onward()
    if "code" not in request.args:
        return _form()
    if site().access.is_link_code(request.args["code"]):
        return _sign_in("the link")
    # Any site can make the owner's browser ask for this, so it must not count against them. The code is too
    # long to guess, and the limit only spares the log.
    if not site().link_limit.admit(request.remote_addr or ""):
        log.warning("Refused an old or wrong link from %s.", request.remote_addr)
    return _form("That is not the current link."), 403


@routes.post("/login")
@authentication.open_to(Role.ANYONE)
def submit() -> ResponseReturnValue:
    access, password = site().access, request.form.get("password", "")
    try:
        if access.has_password:
            _authenticate("password", access.is_password, password)
            return _sign_in("the password")
        if request.form.get("again", password) != password:
            raise PulseboxError("The two passwords differ.")
        _authenticate("code", access.is_code, request.form.get("code", ""))
        access.set_password(password)
        return _sign_in("the one-time code, and chose a password")
    except PulseboxError as error:
        return _form(str(error)), 400
    except (Forbidden, TooManyRequests) as refusal:
        return _refused(refusal)


@routes.post("/logout")
def logout() -> Response:
    log.info("Signed out from %s.", request.remote_addr)
    return authentication.end_session(redirect(url_for(".login"), 303))


class NewPassword(Input):
    current: str = ""
    new: str


class NewToken(Input):
    name: str
    view_only: bool = False


@operation("PUT", "/password", Role.OWNER)
def change_password(body: NewPassword) -> Response:
    """Change the password, which signs everyone else out."""
    if site().access.has_password:
        _authenticate("password", site().access.is_password, body.current)
    site().access.set_password(body.new)
    log.info("The password was changed from %s.", request.remote_addr)
    return authentication.start_session(Response(status=204))


@operation("GET", "/tokens", Role.OWNER)
def list_tokens() -> list[Token]:
    """The tokens, without their secrets."""
    return site().access.tokens()


@operation("POST", "/tokens", Role.OWNER)
def add_token(body: NewToken) -> dict[str, str]:
    """Make a token. The answer's `token` is never shown again."""
    secret = site().access.add_token(body.name, view_only=body.view_only)
    log.info("Token %r was made from %s.", body.name, request.remote_addr)
    return {"token": secret}


@operation("DELETE", "/tokens/<name>", Role.OWNER)
def revoke_token(name: str) -> None:
    """Revoke a token, which also ends its streams."""
    site().access.revoke_token(name)
    log.info("Token %r was revoked from %s.", name, request.remote_addr)


def _authenticate(what: str, is_right: Callable[[str], bool], offered: str) -> None:
    client = request.remote_addr or ""
    if wait_s := site().password_limit.admit(client):
        raise TooManyRequests(f"Too many wrong guesses. Try again in {wait_s} s.", retry_after=wait_s)
    if not is_right(offered):
        log.warning("Refused a guess at the %s from %s.", what, client)
        abort(403, f"That is not the {what}.")
    site().password_limit.forgive(client)


def _sign_in(means: str) -> Response:
    log.info("Signed in from %s with %s.", request.remote_addr, means)
    return authentication.start_session(_onward())


def _onward() -> Response:
    wanted = request.args.get("next", "")
    return redirect(wanted if wanted in (*PAGES, "/kiosk") else "/", 303)


def _form(error: str = "") -> str:
    access = site().access
    damaged = access.warning() is not None
    return render_template("login.html", first_time=not access.has_password, damaged=damaged, error=error)


def _refused(refusal: HTTPException) -> Response:
    response = refusal.get_response()
    return Response(_form(str(refusal.description)), response.status, response.headers)
