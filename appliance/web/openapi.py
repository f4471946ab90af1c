"""The OpenAPI description, made from the same declarations that serve the routes."""

import inspect
import re
from types import NoneType
from typing import Any

from pydantic import TypeAdapter

from appliance.web.access import Role
from appliance.web.operations import JSON, OPERATIONS, Failure, Operation, operation

NEEDS = {Role.VIEWER: "Any token will do.", Role.OPERATOR: "Needs a full token."}


@operation("GET", "/openapi.json", Role.VIEWER)
def describe() -> dict[str, Any]:
    """This description."""
    schemas: dict[str, Any] = {}
    paths: dict[str, dict[str, Any]] = {
        "/healthz": {
            "get": {"summary": "200, or 503 while the box is hung.", "security": [], **_answers(JSON)}
        },
        "/metrics": {"get": {"summary": "Prometheus metrics. Any token will do.", **_answers("text/plain")}},
    }
    for each in OPERATIONS:
        if each.role in NEEDS:  # the rest are the page's own
            path = re.sub(r"<(\w+)>", r"{\1}", each.path)
            paths.setdefault(path, {})[each.method.lower()] = _operation(each, schemas)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Pulsebox", "version": "1"},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(each: Operation, schemas: dict[str, Any]) -> dict[str, Any]:
    summary, _, more = (inspect.getdoc(each.view) or "").partition("\n\n")
    described: dict[str, Any] = {
        "operationId": each.view.__name__,
        "summary": summary,
        "description": f"{more} {NEEDS[each.role]}".strip(),
    }
    if query := each.types.get("query"):
        fields = _schema(query, schemas)["properties"]
        described["parameters"] = [{"name": name, "in": "query", "schema": fields[name]} for name in fields]
    if body := each.types.get("body"):
        content = {"application/toml": {}} if body is bytes else {JSON: {"schema": _schema(body, schemas)}}
        described["requestBody"] = {"required": True, "content": content}
    if each.produces:
        described |= _answers(each.produces)
    elif each.types["return"] is NoneType:
        described["responses"] = {"204": {"description": "Done."}}
    else:
        described |= _answers(JSON, schema=_schema(each.types["return"], schemas))
    failure = {JSON: {"schema": _schema(Failure, schemas)}}
    described["responses"]["default"] = {"description": "Refused or failed.", "content": failure}
    return described


def _answers(media_type: str, **content: object) -> dict[str, Any]:
    return {"responses": {"200": {"description": "The answer.", "content": {media_type: content}}}}


def _schema(kind: Any, schemas: dict[str, Any]) -> dict[str, Any]:
    schema = TypeAdapter(kind).json_schema(ref_template="#/components/schemas/{model}")
    schemas.update(schema.pop("$defs", {}))
    return schema
