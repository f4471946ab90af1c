"""A Flask application behind the guards and the sign-in, and how its failures are told."""

from collections.abc import Iterable
from functools import partial

from flask import Blueprint, Flask, render_template
from werkzeug import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, UnprocessableEntity

from appliance.errors import PulseboxError
from appliance.settings.schema import InvalidSettings
from appliance.web import authentication, guards, sign_in
from appliance.web.gate import MAX_REQUEST_BYTES, Gate
from appliance.web.operations import JSON, Failure, Operation, as_json


def guarded_app(gate: Gate, blueprints: Iterable[Blueprint], operations: Iterable[Operation]) -> Flask:
    """The blueprint named "pages" holds those to which a sign-in may lead."""
    app = Flask("appliance.web")
    app.extensions["site"] = gate
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals["place"] = gate.place
    app.before_request(guards.check_request)
    app.before_request(authentication.admit)
    app.after_request(guards.harden)
    app.register_error_handler(HTTPException, _refusal)
    app.register_error_handler(PulseboxError, _failure)
    for routes in (*blueprints, sign_in.routes):
        app.register_blueprint(routes)
    for each in (*operations, *sign_in.OPERATIONS):
        view = authentication.open_to(each.role)(partial(each.serve))
        app.add_url_rule(each.path, each.view.__name__, view, methods=[each.method])
    return app


def _failure(error: PulseboxError) -> Response:
    return _refusal(
        UnprocessableEntity(str(error)), error.errors if isinstance(error, InvalidSettings) else None
    )


def _refusal(error: HTTPException, fields: dict[str, str] | None = None) -> Response:
    words = str(error.description)
    if isinstance(error, RequestEntityTooLarge):
        words = f"A request can hold at most {MAX_REQUEST_BYTES // 1024} KiB."
    response = Response(status=error.code, headers=error.get_headers())
    if authentication.wants_json():
        response.mimetype, response.data = JSON, as_json(Failure(words, fields or {}))
    else:
        response.data = render_template("refused.html", title=error.name, words=words)
    if error.code == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
