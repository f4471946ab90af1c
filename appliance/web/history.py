"""Charts and exports of the history."""

import logging
import time
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from math import inf

from flask import abort, request
from pydantic import Field
from werkzeug import Response

from appliance import spreadsheet
from appliance.history.chart import Chart
from appliance.history.rows import COLUMNS, EventRow, ReadingRow, cells
from appliance.web import fhir
from appliance.web.operations import Input, download, holding, operation
from appliance.web.site import site

log = logging.getLogger(__name__)

PIECES_AT_ONCE = 200
REST_S = 0.001  # between batches: a busy thread would keep the interpreter from the measuring one


class Span(Input):
    span_s: int = Field(86_400, ge=60, le=366 * 86_400, description="How long, in seconds.")
    end_s: float | None = Field(None, ge=0, le=1e11, description="Its end in Unix time. By default, now.")

    @property
    def until_s(self) -> float:
        return inf if self.end_s is None else self.end_s


class Confirmation(Input):
    confirm: bool = Field(False, description="Must be true.")


@operation("GET", "/history")
def chart(query: Span) -> Chart:
    """The vitals in about 360 steps, with the alarms, standby, kiosk results and a summary."""
    return site().box.history.chart(query.span_s, end_s=query.until_s)


@operation("GET", "/history/readings.csv", produces="text/csv")
def readings_csv(query: Span) -> Response:
    """One row for each second."""
    rows = site().box.history.readings(query.span_s, query.until_s)
    return _export(_csv(ReadingRow, rows), "readings.csv", "text/csv")


@operation("GET", "/history/events.csv", produces="text/csv")
def events_csv(query: Span) -> Response:
    """One row for each start, silence and end of an alarm, standby, changed limit and kiosk result."""
    rows = site().box.history.events(query.span_s, query.until_s)
    return _export(_csv(EventRow, rows), "events.csv", "text/csv")


@operation("GET", "/history/fhir.json", produces="application/fhir+json")
def fhir_bundle(query: Span) -> Response:
    """A FHIR R4 bundle of vital-sign Observations: each rate's mean for each minute, and kiosk results."""
    history = site().box.history
    minutes = history.whole_minutes(query.span_s, query.until_s)
    bundle = fhir.bundle(minutes, history.events(query.span_s, query.until_s), history.identity)
    return _export(bundle, "fhir.json", "application/fhir+json")


@operation("DELETE", "/history")
def erase(query: Confirmation) -> None:
    """Erase every reading, alarm and kiosk result."""
    if not query.confirm:
        abort(400, "Erasing cannot be undone. Add confirm=true.")
    site().box.history.erase()
    log.info("Erasing the history was asked for from %s.", request.remote_addr)


def _export(pieces: Iterator[str], name: str, media_type: str) -> Response:
    def batches() -> Iterator[bytes]:
        while batch := "".join(islice(pieces, PIECES_AT_ONCE)):
            yield batch.encode()
            time.sleep(REST_S)

    log.info("The history was exported to %s as %s.", request.remote_addr, name)
    return holding(site().downloads, download(batches(), name, media_type))


def _csv(kind: type, rows: Iterable[ReadingRow | EventRow]) -> Iterator[str]:
    yield "\N{BYTE ORDER MARK}"  # without it, Excel misreads a bed name's accents
    for row in chain([COLUMNS[kind]], map(cells, rows)):
        yield spreadsheet.row(row) + "\r\n"
