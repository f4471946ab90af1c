"""Signing in and out, the password, and tokens."""

import logging
from collections.abc import Callable

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response
from werkzeug.exceptions import Forbidden, HTTPException, TooManyRequests

from appliance.errors import PulseboxError
from appliance.web import gate
from appliance.web.access import Role, Token
from appliance.web.operations import Input, operation
from appliance.web.pages import PAGES
from appliance.web.site import site

log = logging.getLogger(__name__)
routes = Blueprint("sign_in", __name__)


@routes.get("/login")
@gate.open_to(Role.ANYONE)
def login() -> ResponseReturnValue:
    if gate.caller_role() is Role.OWNER:
        return _onward()
    if "code" not in request.args:
        return _form()
    try:
        _check_guess("current link", site().access.is_link_code, request.args["code"])
    except (Forbidden, TooManyRequests) as refusal:
        return _refused(refusal)
    return _sign_in("the link")


@routes.post("/login")
@gate.open_to(Role.ANYONE)
def submit() -> ResponseReturnValue:
    access, password = site().access, request.form.get("password", "")
    try:
        if access.has_password:
            _check_guess("password", access.is_password, password)
            return _sign_in("the password")
        if request.form.get("again", password) != password:
            raise PulseboxError("The two passwords differ.")
        _check_guess("code", access.is_code, request.form.get("code", ""))
        access.set_password(password)
        return _sign_in("the one-time code, and chose a password")
    except PulseboxError as error:
        return _form(str(error)), 400
    except (Forbidden, TooManyRequests) as refusal:
        return _refused(refusal)


@routes.post("/logout")
def logout() -> Response:
    log.info("Signed out from %s.", request.remote_addr)
    return gate.end_session(redirect(url_for(".login"), 303))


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
        _check_guess("password", site().access.is_password, body.current)
    site().access.set_password(body.new)
    log.info("The password was changed from %s.", request.remote_addr)
    return gate.start_session(Response(status=204))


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


def _check_guess(what: str, is_right: Callable[[str], bool], guess: str) -> None:
    client = request.remote_addr or ""
    if wait_s := site().guesses.admit(client):
        raise TooManyRequests(f"Too many wrong guesses. Try again in {wait_s} s.", retry_after=wait_s)
    if not is_right(guess):
        log.warning("Refused a guess at the %s from %s.", what, client)
        abort(403, f"That is not the {what}.")
    site().guesses.forgive(client)


def _sign_in(means: str) -> Response:
    log.info("Signed in from %s with %s.", request.remote_addr, means)
    return gate.start_session(_onward())


def _onward() -> Response:
    wanted = request.args.get("next", "")
    return redirect(wanted if wanted in (*PAGES, "/kiosk") else "/", 303)


def _form(error: str = "") -> str:
    return render_template("login.html", first_time=not site().access.has_password, error=error)


def _refused(refusal: HTTPException) -> Response:
    response = refusal.get_response()
    return Response(_form(str(refusal.description)), response.status, response.headers)
