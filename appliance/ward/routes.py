"""The board's pages, and the routes that their scripts ask. None of them reaches a box."""

import datetime
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from flask import Blueprint, abort, g, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field
from werkzeug import Response

from appliance.station.logger.bed import Bed
from appliance.station.logger.recorder import Recorder
from appliance.station.logger.trend import SHOWN
from appliance.station.logger.ward import Ward, by_name
from appliance.ward.day import Day, Results, day_of, files_by_date, results_of
from appliance.ward.view import Board, RosterLine, board_of, roster_of, trends_of
from appliance.web import authentication, operations
from appliance.web.access import Role
from appliance.web.gate import Gate, gate
from appliance.web.operations import Input, Operation, holding

PAGES = {"/": "Board", "/roster": "Roster", "/results": "Kiosks", "/access": "Access"}
CHUNK_BYTES = 64 * 1024
OPERATIONS: list[Operation] = []

pages = Blueprint("pages", __name__)
operation = partial(operations.operation, among=OPERATIONS)


@dataclass(frozen=True, kw_only=True)
class BoardSite(Gate):
    place = "station"
    names_setting = "--name"

    recorder: Recorder
    notices: Callable[[], list[str]]
    reading_files: threading.Lock = field(default_factory=threading.Lock)  # one day at a time is in memory


class Ids(Input):
    ids: list[str]


class NewBed(Input):
    name: str


class BedChanges(Input):
    label: str | None = None
    retired: bool | None = None


class Order(Input):
    ids: list[str] | None = None  # None sorts by what the tiles are called


class Date(Input):
    date: datetime.date | None = Field(None, gt=datetime.date(1, 1, 2), lt=datetime.date(9999, 12, 30))


@pages.get("/healthz")
@authentication.open_to(Role.ANYONE)
def healthz() -> ResponseReturnValue:
    progressing = _site().recorder.progressing
    return jsonify(status="ok" if progressing else "stalled"), 200 if progressing else 503


@pages.get("/")
@authentication.open_to(Role.VIEWER, by_address=True)
def board_page() -> str:
    return _page("board")


@pages.get("/<any(roster, results):name>")
@authentication.open_to(Role.OPERATOR)
def plain_page(name: str) -> str:
    return _page(name)


@pages.get("/beds/<bed_id>")
@authentication.open_to(Role.OPERATOR)
def bed_page(bed_id: str) -> str:
    return _page("bed", title=_bed(bed_id).title, bed_id=bed_id)


@pages.get("/access")
def access_page() -> str:
    return _page("access")


@operation("GET", "/board", Role.VIEWER)
def board() -> Board:
    return board_of(_ward(), _site().notices())


@operation("GET", "/trends", Role.VIEWER)
def trends() -> dict[str, dict[str, list[float | None]]]:
    return trends_of(_ward())


@operation("POST", "/acknowledge")
def acknowledge(body: Ids) -> Board:
    _ward().acknowledge(set(body.ids), request.remote_addr or "")
    return board()


@operation("GET", "/beds")
def roster() -> list[RosterLine]:
    return roster_of(_ward())


@operation("POST", "/beds")
def expect_bed(body: NewBed) -> list[RosterLine]:
    if any(bed.name == body.name for bed in _ward().beds if bed.name):
        abort(409, f"{body.name} is on the board already.")
    _ward().expect(body.name)
    return roster()


@operation("PATCH", "/beds/<bed_id>")
def change_bed(bed_id: str, body: BedChanges) -> list[RosterLine]:
    if body.label is not None:
        _ward().label(_bed(bed_id), body.label)
    if body.retired is not None:
        _ward().retire(_bed(bed_id), body.retired)
    return roster()


@operation("PUT", "/order")
def arrange(body: Order) -> list[RosterLine]:
    by_title = sorted(_ward().roster, key=lambda bed: by_name(bed.title))
    _ward().arrange([bed.id for bed in by_title] if body.ids is None else body.ids)
    return roster()


@operation("GET", "/beds/<bed_id>/day")
def day(bed_id: str, query: Date) -> Day:
    with _site().reading_files:
        return day_of(_site().recorder.folder, _bed(bed_id), query.date, _ward().stale_s)


@operation("GET", "/beds/<bed_id>/files/<name>", produces="text/csv")
def download(bed_id: str, name: str) -> Response:
    bed = _bed(bed_id)
    paths = files_by_date(_site().recorder.folder / bed.folder).get(name[:10], [])
    path = next((path for path in paths if path.name == name), None) or abort(404, "There is no such file.")
    response = Response(_chunks(path, path.stat().st_size), mimetype="text/csv")
    ascii_name = bed.folder.encode("ascii", "ignore").decode().replace("%", "_")
    response.headers.set("Content-Disposition", "attachment", filename=f"{ascii_name} {name}".strip())
    return holding(_site().downloads, response)


@operation("GET", "/results")
def results(query: Date) -> Results:
    with _site().reading_files:
        return results_of(_site().recorder.folder, _ward().roster.copy(), query.date)


def _chunks(path: Path, size: int) -> Iterator[bytes]:
    """The file as it was when it was asked for, though rows are being added."""
    with path.open("rb") as file:
        while chunk := file.read(min(CHUNK_BYTES, size - file.tell())):
            yield chunk


def _site() -> BoardSite:
    site = gate()
    assert isinstance(site, BoardSite)
    return site


def _ward() -> Ward:
    return _site().recorder.ward


def _bed(bed_id: str) -> Bed:
    return _ward().find(bed_id) or abort(404, "There is no such bed.")


def _page(name: str, **values: object) -> str:
    return render_template(
        f"{name}.html",
        **{"title": PAGES.get(request.path), **values},
        name=name,
        pages=PAGES,
        vitals=SHOWN,
        view_only=g.role is Role.VIEWER,
        csrf=authentication.csrf_token() if g.role is Role.OWNER else "",
        has_password=gate().access.has_password,
    )
