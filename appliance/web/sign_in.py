"""Signing in and out, the password, and tokens."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response
from werkzeug.exceptions import Forbidden, HTTPException, TooManyRequests

from appliance.errors import PulseboxError
from appliance.web import authentication, operations
from appliance.web.access import Role, Token
from appliance.web.gate import gate
from appliance.web.operations import Input, Operation

log = logging.getLogger(__name__)
routes = Blueprint("sign_in", __name__)
OPERATIONS: list[Operation] = []
operation = partial(operations.operation, among=OPERATIONS)


@routes.get("/login")
@authentication.open_to(Role.ANYONE)
def login() -> ResponseReturnValue:
    if authentication.caller_role() is Role.OWNER:
        return _onward()
    if "code" not in request.args:
        return _form()
    if gate().access.is_link_code(request.args["code"]):
        return _sign_in("the link")
    # Any site can make the owner's browser ask for this, so it must not count against them. The code is too
    # long to guess, and the limit only spares the log.
    if not gate().link_limit.admit(request.remote_addr or ""):
        log.warning("Refused an old or wrong link from %s.", request.remote_addr)
    return _form("That is not the current link."), 403


@routes.post("/login")
@authentication.open_to(Role.ANYONE)
def submit() -> ResponseReturnValue:
    access, password = gate().access, request.form.get("password", "")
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
    if gate().access.has_password:
        _authenticate("password", gate().access.is_password, body.current)
    gate().access.set_password(body.new)
    log.info("The password was changed from %s.", request.remote_addr)
    return authentication.start_session(Response(status=204))


@operation("GET", "/tokens", Role.OWNER)
def list_tokens() -> list[Token]:
    """The tokens, without their secrets."""
    return gate().access.tokens()


@operation("POST", "/tokens", Role.OWNER)
def add_token(body: NewToken) -> dict[str, str]:
    """Make a token. The answer's `token` is never shown again."""
    secret = gate().access.add_token(body.name, view_only=body.view_only)
    log.info("Token %r was made from %s.", body.name, request.remote_addr)
    return {"token": secret}


@operation("DELETE", "/tokens/<name>", Role.OWNER)
def revoke_token(name: str) -> None:
    """Revoke a token, which also ends its streams."""
    gate().access.revoke_token(name)
    log.info("Token %r was revoked from %s.", name, request.remote_addr)


def _authenticate(what: str, is_right: Callable[[str], bool], offered: str) -> None:
    client = request.remote_addr or ""
    if wait_s := gate().password_limit.admit(client):
        raise TooManyRequests(f"Too many wrong guesses. Try again in {wait_s} s.", retry_after=wait_s)
    if not is_right(offered):
        log.warning("Refused a guess at the %s from %s.", what, client)
        abort(403, f"That is not the {what}.")
    gate().password_limit.forgive(client)


def _sign_in(means: str) -> Response:
    log.info("Signed in from %s with %s.", request.remote_addr, means)
    return authentication.start_session(_onward(gate().first_page if gate().access.is_new else "/"))


def _onward(otherwise: str = "/") -> Response:
    """To the page that was asked for, by an address that is built here, so never to another site."""
    with suppress(HTTPException):
        endpoint, values = current_app.url_map.bind("").match(request.args.get("next") or otherwise, "GET")
        if endpoint.startswith("pages."):
            return redirect(url_for(endpoint, **values), 303)
    return redirect("/", 303)


def _form(error: str = "") -> str:
    access = gate().access
    damaged = access.warning() is not None
    return render_template("login.html", first_time=not access.has_password, damaged=damaged, error=error)


def _refused(refusal: HTTPException) -> Response:
    response = refusal.get_response()
    return Response(_form(str(refusal.description)), response.status, response.headers)
