"""Reading the logger's files back. A day has 86,400 rows, so only what the board shows is parsed."""

import math
import time
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from appliance import spreadsheet
from appliance.station import lines
from appliance.station.link import cause
from appliance.station.logger.files import HEADER, columns_of, is_version

ROWS_AT_ONCE = 200
REST_S = 0.001  # between batches: a busy thread would keep the interpreter from the logging ones
_FLAGS = {"true": True, "false": False, "": False}


class Row(NamedTuple):
    """Each field has its column's name."""

    time: datetime
    received: str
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


class Reader:
    """`notes` says what could not be read, which a page would otherwise show as a gap."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def rows(self, path: Path, *, last_bytes: int | None = None, holding: bytes = b"") -> Iterator[Row]:
        """Those near the file's end, or only those that hold some text, where that is all that is wanted."""
        unreadable = 0
        try:
            with path.open("rb") as file:
                header = file.readline(len(HEADER))
                if not (columns := columns_of(header)):
                    if not HEADER.startswith(header):
                        self.notes.append(
                            f"{path.name} is from another program or a newer Pulsebox, so it is not shown."
                        )
                    return
                if last_bytes and (start := path.stat().st_size - last_bytes) > file.tell():
                    file.seek(start)
                    file.readline()
                # A column that the first release lacks reads as the empty cell that is added to each row.
                wanted = itemgetter(*(columns.index(name) if name in columns else -1 for name in Row._fields))
                for number, line in enumerate(file):
                    if number % ROWS_AT_ONCE == 0:
                        time.sleep(REST_S)
                    if holding in line and line.strip(b",\r\n"):
                        try:
                            cells = lines.cells(line)
                            if len(cells) != len(columns) or not is_version(cells[-1]):
                                raise ValueError
                            yield _row(*wanted([*cells, ""]))
                        except (ValueError, KeyError):
                            unreadable += line.endswith(b"\n")  # the last may be half written
        except OSError as error:
            self.notes.append(f"{path.name} cannot be read: {cause(error)}.")
        if unreadable:
            self.notes.append(f"{path.name} has rows that cannot be read, and are left out: {unreadable}.")


def _row(*cells: str) -> Row:
    stamp, received, kind, status, pulse, breathing, *flags, alarms = cells[:11]
    event, alarm, priority, detail, missed, irregular = cells[11:]
    if (made := datetime.fromisoformat(stamp)).tzinfo is None:
        raise ValueError
    verified, simulated, clock_set, standby = (_FLAGS[flag.lower()] for flag in flags)
    return Row(
        made,
        received,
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
    if cell and not 0 <= float(cell) < math.inf:
        raise ValueError
    return float(cell) if cell else None
