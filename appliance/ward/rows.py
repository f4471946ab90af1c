"""Reading the logger's files back. A day has 86,400 rows, so only what the board shows is parsed."""

import codecs
import csv
import io
import math
import os
import time
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO, NamedTuple

from appliance import spreadsheet
from appliance.station.link import cause
from appliance.station.logger.files import is_version

ROWS_AT_ONCE = 200
REST_S = 0.001  # between batches: a busy thread would keep the interpreter from the logging ones
_FLAGS = {"true": True, "false": False, "": False}


class Row(NamedTuple):
    """Each field has its column's name."""

    time: datetime
    kind: str
    status: str
    pulse_bpm: float | None
    breathing_bpm: float | None
    verified: bool
    simulated: bool
    clock_set: bool
    standby: bool
    alarms: list[str]
    event: str
    alarm: str
    priority: str
    detail: str
    missed: int
    irregular: bool


_WANTED = (*Row._fields, "version")
_NEWER = ("irregular",)


class Reader:
    """`notes` says what could not be read, which a page would otherwise show as a gap."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def rows(self, path: Path, *, last_bytes: int | None = None, holding: str = "") -> Iterator[Row]:
        """Those near the file's end, or only those that hold some text, where that is all that is wanted."""
        try:
            with path.open("rb") as file:
                yield from self._rows(path.name, _lines(file, last_bytes), holding)
        except OSError as error:
            self.notes.append(f"{path.name} cannot be read: {cause(error)}.")

    def _rows(self, name: str, lines: Iterator[str], holding: str) -> Iterator[Row]:
        """Columns go by name, since somebody may have opened the file in a spreadsheet, and saved it."""
        header = next(lines, "")
        separator = max(",;\t", key=header.count)
        columns = [cell.strip(' "\n').lower() for cell in header.split(separator)]
        if missing := [column for column in _WANTED if column not in (*columns, *_NEWER)]:
            if header.endswith("\n"):
                self.notes.append(f"{name} is not shown, since its first line names no column {missing[0]}.")
            return
        # A column that the first release lacks reads as the empty cell that is added to each row.
        wanted = itemgetter(*(columns.index(column) if column in columns else -1 for column in _WANTED))
        unreadable = 0
        for number, line in enumerate(lines):
            if number % ROWS_AT_ONCE == 0:
                time.sleep(REST_S)
            if holding in line and line.strip(",; \t\n"):
                try:
                    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                    *values, version = wanted([*cells, ""])
                    if len(cells) != len(columns) or not is_version(version.strip()):
                        raise ValueError
                    yield _row(*values)
                except (ValueError, LookupError, csv.Error):
                    unreadable += line.endswith("\n")  # the last may be half written
        if unreadable:
            self.notes.append(
                f"{name} has damaged rows, or a newer Pulsebox's, which are left out: {unreadable}."
            )


def _lines(file: BinaryIO, last_bytes: int | None) -> Iterator[str]:
    """The header, and then the rows."""
    wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    with io.TextIOWrapper(file, "utf-16" if wide else "utf-8-sig", errors="replace") as text:
        yield text.readline()
        if last_bytes and not wide and size > last_bytes:
            text.seek(size - last_bytes)
            text.readline()
        yield from text


def _row(*cells: str) -> Row:
    stamp, kind, status, pulse, breathing, *flags, alarms = cells[:10]
    event, alarm, priority, detail, missed, irregular = cells[10:]
    if (made := datetime.fromisoformat(stamp)).tzinfo is None:
        raise ValueError
    verified, simulated, clock_set, standby = (_FLAGS[flag.lower()] for flag in flags)
    return Row(
        made,
        kind,
        status,
        _rate(pulse),
        _rate(breathing),
        verified,
        simulated,
        clock_set,
        standby,
        alarms.split(),
        event,
        alarm,
        priority,
        spreadsheet.unguarded(detail),
        int(missed),
        _FLAGS[irregular.lower()],
    )


def _rate(cell: str) -> float | None:
    rate = float(cell.replace(",", ".")) if cell else None  # no rate has thousands
    if rate is not None and not 0 <= rate < math.inf:
        raise ValueError
    return rate
