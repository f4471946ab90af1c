"""How an API route is declared: once, with all that serving it and describing it need.

A view's `query` and `body` are parsed into their annotated types, and what it returns is sent as JSON.
"""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_type_hints

from flask import abort, request
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import to_json
from werkzeug import Response

from appliance.web.access import Role
from appliance.web.authentication import View
from appliance.web.gate import gate

PREFIX = "/api/v1"
JSON = "application/json"


class Input(BaseModel):
    """A query or a body. A misspelt field is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


@dataclass(frozen=True)
class Failure:
    """Every refusal's body."""

    error: str
    fields: dict[str, str]  # for settings: what is wrong with each


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    role: Role
    view: Callable[..., Any]
    types: dict[str, Any]  # the view's annotations
    produces: str

    def serve(self, **arguments: object) -> Response:
        try:
            if query := self.types.get("query"):
                arguments["query"] = query.model_validate(request.args.to_dict())
            if body := self.types.get("body"):
                data = request.get_data()
                arguments["body"] = data if body is bytes else body.model_validate_json(data, strict=True)
        except ValidationError as error:
            first = error.errors()[0]
            abort(400, f"{first['loc'][0] if first['loc'] else 'The body'}: {first['msg']}.")
        answer = self.view(**arguments)
        if answer is None:
            return Response(status=204)
        return answer if isinstance(answer, Response) else Response(as_json(answer), mimetype=JSON)


OPERATIONS: list[Operation] = []  # those of a box


def operation(
    method: str,
    path: str,
    role: Role = Role.OPERATOR,
    *,
    produces: str = "",
    among: list[Operation] = OPERATIONS,
) -> Callable[[View], View]:
    """Declare a route under `PREFIX`. `produces` is the media type of a view that makes its own response."""

    def declare(view: View) -> View:
        among.append(Operation(method, PREFIX + path, role, view, get_type_hints(view), produces))
        return view

    return declare


def as_json(value: object) -> bytes:
    return to_json(value, inf_nan_mode="null")


def download(content: str | bytes | Iterable[bytes], name: str, media_type: str) -> Response:
    response = Response(content, mimetype=media_type)
    response.headers.set(
        "Content-Disposition", "attachment", filename=f"pulsebox-{datetime.now():%Y%m%d-%H%M%S}-{name}"
    )
    return response


def holding(slots: threading.Semaphore, response: Response) -> Response:
    """Take one of `slots` until `response` has been sent, so that long answers never use up the server."""
    if not slots.acquire(blocking=False):
        abort(503, f"The {gate().place} is sending as many of these as it can. Try again when one has ended.")
    response.call_on_close(slots.release)
    return response
