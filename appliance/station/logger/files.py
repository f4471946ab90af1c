"""One bed's daily CSV files. They are the logger's only memory, so a crash leaves nothing to reconcile."""

import codecs
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from appliance.migration import Format, keep_copy
from appliance.station import lines
from appliance.station.logger.numbering import Gaps, Seen
from appliance.station.record import FIELDS, ROUTINE_KINDS, Record
from appliance.storage import replacing, sync

# The version ends a row, and so shows it whole.
COLUMNS = ("received", *FIELDS, "missed", "version")
HEADER = codecs.BOM_UTF8 + lines.row(COLUMNS) + lines.END  # the mark makes spreadsheets read UTF-8
# Rows are carried over by their columns' places, so neither version 2 nor a new vital changes a value.
FORMAT = Format[list[bytes]]("Logger's file", (lambda rows: rows,))
REMEMBERED_DAYS = 2  # a backlog can reach over midnight
_VERSIONS = {str(version) for version in range(1, FORMAT.version + 1)}
_RUN, _SEQ, _KIND = map(COLUMNS.index, ("run", "seq", "kind"))


class Kept(NamedTuple):
    """A record that was not there before."""

    record: Record
    missed: int  # the size of the gap before it, or -1 if it fills an earlier gap


@dataclass
class Day:
    path: Path
    seen: Seen
    size: int = 0  # as this logger left it


class BedFiles:
    """A record goes to the file of its own date, so that is the only place to look for a duplicate.

    After an OSError, make a new one: this one may count records that are not on the disk.
    """

    def __init__(self, folder: Path, say: Callable[[str], None]) -> None:
        self._folder = folder
        self._say = say
        self._days: dict[str, Day] = {}
        self._gaps = Gaps()
        folder.mkdir(mode=0o750, exist_ok=True)
        sync(folder.parent)
        for path in recent_files(folder):
            for run, seq, kind in _ids(path):
                self._gaps.missed_before(run, seq, routine=kind in ROUTINE_KINDS)

    def keep(self, arrivals: Sequence[tuple[Record, datetime]]) -> list[Kept]:
        """Returns once all of them, duplicates too, are safely on the disk."""
        kept = []
        rows: dict[str, list[bytes]] = {}
        days: dict[str, Day] = {}
        for record, received in arrivals:
            date = datetime.fromisoformat(record.time).date().isoformat()
            day = days[date] = days.get(date) or self._days.get(date) or self._open(date)
            new_rows = rows.setdefault(date, [])
            if day.seen.add(record.run, record.seq):
                missed = self._gaps.missed_before(record.run, record.seq, routine=record.routine)
                new_rows.append(to_row(record, received, missed))
                kept.append(Kept(record, missed))
        for date, day in days.items():
            if _size(day.path) != day.size:  # another program has saved it, or taken it away
                day.path = self._usable_path(date)
            _append(day.path, rows[date])
            day.size = _size(day.path)
        self._days = dict(list((self._days | days).items())[-REMEMBERED_DAYS:])
        return kept

    def _open(self, date: str) -> Day:
        day = Day(self._usable_path(date), Seen())
        for run, seq, _ in _ids(day.path):
            day.seen.add(run, seq)
        day.size = _size(day.path)
        return day

    def _usable_path(self, date: str) -> Path:
        for number in count(1):
            path = self._folder / (f"{date}.csv" if number == 1 else f"{date}_{number}.csv")
            if _is_ours(path):
                break
            self._say(
                f"{path} is read-only, or from another program or a newer pulsebox. It is left as it is."
            )
        return path


def to_row(record: Record, received: datetime, missed: int) -> bytes:
    own = {"received": received.isoformat(timespec="seconds"), "missed": missed, "version": FORMAT.version}
    fields = record.fields() | own
    return lines.row(fields[name] for name in COLUMNS)


def recent_files(folder: Path) -> list[Path]:
    """Those last written, oldest first."""
    return sorted(folder.glob("????-??-??*.csv"), key=lambda path: path.stat().st_mtime_ns)[-REMEMBERED_DAYS:]


def last_record(path: Path) -> Record | None:
    """That of a file's last whole row."""
    with suppress(OSError), path.open("rb") as file:
        columns = _columns(file.readline(len(HEADER)))
        file.seek(max(file.tell(), _size(path) - 2 * lines.MAX_LINE_BYTES))
        for row in reversed(file.read().splitlines() if columns else []):
            with suppress(ValueError, lines.BadLine):
                return lines.from_cells(dict(zip(columns, lines.cells(row), strict=True)))
    return None


def _columns(header: bytes) -> list[str]:
    """Those of a file of this release or an earlier one. None for any other file."""
    names = header.removeprefix(codecs.BOM_UTF8).removesuffix(lines.END).decode(errors="replace").split(",")
    known = len(names) > len(lines.COLUMNS[1]) and names == [*COLUMNS[: len(names) - 2], *COLUMNS[-2:]]
    return names if known and header.startswith(codecs.BOM_UTF8) else []


def is_version(cell: str) -> bool:
    """Whether a row that ends in this cell is whole, and of this release or an earlier one."""
    return cell in _VERSIONS


def _migrate(path: Path) -> None:
    """Give today's columns to an earlier release's file that is to take more rows. Its other days stay."""
    with path.open("rb") as file:
        columns = _columns(file.readline(len(HEADER)))
        if not 0 < len(columns) < len(COLUMNS):
            return
        rows = file.read().splitlines()
    if rows and not _id(rows[0], len(columns)):
        return
    found = int(rows[0].rpartition(b",")[2]) if rows else 1
    keep_copy(path, found)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(HEADER)
        for row in FORMAT.upgraded(rows, found):
            if _id(row, len(columns)):
                known, missed, _ = row.rsplit(b",", 2)
                blanks = b"," * (len(COLUMNS) - len(columns))
                file.write(b"%s%s,%s,%d" % (known, blanks, missed, FORMAT.version) + lines.END)


def _is_ours(path: Path) -> bool:
    """Whether rows may be added. Takes off what a crash left half written, which was never acknowledged."""
    if not path.exists():
        return True
    if not os.access(path, os.W_OK):
        return False
    _migrate(path)
    with path.open("r+b") as file:
        head = file.read(len(HEADER) + lines.MAX_LINE_BYTES)
        if len(head) < len(HEADER) and HEADER.startswith(head):
            file.truncate(0)
            return True
        first_row, ended, _ = head.removeprefix(HEADER).partition(b"\n")
        if not head.startswith(HEADER) or (ended and _id(first_row) is None):
            return False
        start = file.seek(max(0, file.seek(0, os.SEEK_END) - lines.MAX_LINE_BYTES))
        whole, ended, rest = file.read().rpartition(b"\n")
        if _id(rest):
            file.write(b"\n" if rest.endswith(b"\r") else lines.END)
        elif not ended:  # a power cut can leave a longer stretch of nothing
            file.write(lines.END)
        elif rest:
            file.truncate(start + len(whole) + 1)
    return True


def _ids(path: Path) -> Iterator[tuple[str, int, str]]:
    with suppress(FileNotFoundError), path.open("rb") as file:
        width = len(_columns(file.readline()))
        yield from filter(None, (_id(row, width) for row in file if width))


def _id(row: bytes, width: int = len(COLUMNS)) -> tuple[str, int, str] | None:
    """The run, number and kind of a whole row."""
    with suppress(ValueError):
        cells = lines.cells(row)
        if len(cells) == width and is_version(cells[-1]):
            return cells[_RUN], int(cells[_SEQ]), cells[_KIND]
    return None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _append(path: Path, rows: list[bytes]) -> None:
    with path.open("ab") as file:
        fresh = file.tell() == 0
        file.write(HEADER * fresh + b"".join(row + lines.END for row in rows))
        file.flush()
        os.fsync(file.fileno())
    if fresh:
        sync(path.parent)
