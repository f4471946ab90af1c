"""CSV as spreadsheets, oximeters and people write it: any usual encoding, separator and decimal mark."""

import csv
import math
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from appliance.errors import PulseboxError
from appliance.sources.recordings.headings import Columns, Match, words
from appliance.sources.recordings.limits import MAX_LINE_CHARS
from appliance.sources.recordings.local import read_head, text_encoding, unreadable

HEADER_WITHIN_LINES = 100  # room for a title, or an oximeter's page of patient details

_LARGEST = 1e30  # above any time in nanoseconds, and far from where sums overflow
_MAX_ROW_LINES = 20  # a note with line breaks; beyond this a stray quotation mark is swallowing rows
_SUMMARY = re.compile(r"(total|sum|average|avg|mean|median|min(imum)?|max(imum)?)\W*", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(m?s|sec|bpm|rpm|1?/min|a\.?u\.?|hh:mm:ss)[)\]]?", re.IGNORECASE)
_SEPARATORS = ",;\t| "
_NO_VALUE = re.compile(r"[-\s\u2013\u2014?]*|#?n/?a|nan|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\s])\d{3}(\1\d{3})*(?P<fraction>(?!\1)[.,]\d+)?")


def read_lines(path: Path, max_chars: int = MAX_LINE_CHARS) -> Generator[str, None, None]:
    """The lines of a text file, whatever its encoding and its line ends."""
    encoding = text_encoding(read_head(path))
    if encoding is None:
        raise PulseboxError(f"{path}: this is not a text file. Export it as CSV.")
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(max_chars + 1), ""), 1):
                if len(line.rstrip("\n")) > max_chars:
                    raise PulseboxError(
                        f"{path}: line {number} is longer than the limit of {max_chars} characters. "
                        "Export it as CSV, one sample a line."
                    )
                yield line
    except OSError as error:
        raise unreadable(path, error) from error


class Rows(NamedTuple):
    """A file of some other kind, turned into a table."""

    header: Sequence[str]
    cells: Sequence[Sequence[str]]
    unit: str  # what an error calls a row
    note: str = ""  # what was guessed
    start: str = ""  # the time from which the rows count their seconds, if the file gives one

    def lines(self) -> Generator[str, None, None]:
        for row in chain([self.header], self.cells):
            plain = (" ".join(cell[:200].split()).replace('"', "'") for cell in row)
            yield ",".join(f'"{cell}"' if "," in cell else cell for cell in plain) + "\n"


class _Header(NamedTuple):
    doubt: int
    line: int
    separator: str
    cells: list[str]
    found: dict[str, Match]


class Table:
    """The rows below a header, to be iterated once, each as the cells of the `columns` that were found."""

    def __init__(self, path: Path, columns: Columns, rows: Rows | None = None) -> None:
        self.path, self.columns = path, columns
        self._file = rows.lines() if rows else read_lines(path)
        self._lines: Iterator[str] = self._file
        self._unit, self._uncounted = (rows.unit, 1) if rows else ("line", 0)
        self._line = 0
        self._last: dict[str, float] = {}
        try:
            header = self._find_header(1 if rows else HEADER_WITHIN_LINES)
            self._separator, self._header = header.separator, header.cells
            self._places = self._one_each(header.found)
            self.headings = {name: self._header[place] for name, place in self._places.items()}
            self.ranks = {name: header.found[name].rank for name in self._places}
            self._rows = self._read_rows()
            self._take_units()
        except PulseboxError:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def __iter__(self) -> Iterator[dict[str, str]]:
        return self._rows

    def number(self, name: str, cell: str) -> float | None:
        """The value of a cell in the column `name`, or None where it says that there is none."""
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            value = _grouped_number(cell)
        if not abs(value) < _LARGEST:
            if _NO_VALUE.fullmatch(cell):
                return None
            raise self.error(f"{cell[:40]!r} under {self.headings[name]!r} is not a number. Correct it.")
        # After 967, the cell 1,000 is hardly one.
        if self._last.get(name, 0) > 500 * value and _GROUPED.fullmatch(cell):
            raise self.error(
                f"{cell!r} could have a decimal mark or a thousands separator. Export it without the latter."
            )
        self._last[name] = value
        return value

    def error(self, cause: str) -> PulseboxError:
        """An error about the line that was read last."""
        return PulseboxError(f"{self.path}, {self._unit} {self._line - self._uncounted}: {cause}")

    def _find_header(self, within: int) -> _Header:
        """The surest header. A summary above the samples can look like one, so of equals it is the last."""
        best, read = None, []
        nearest: tuple[list[str], list[str]] = self.columns.missing([]), []
        for line in islice(self._lines, within):
            read.append(line)
            self._line += 1
            for separator in _SEPARATORS:
                cells = self._split(line.lstrip("# "), separator)
                found = self.columns.matches(cells)
                # A title such as "Pulse over time" must not pass for a header separated by spaces.
                if separator == " " and sum(len(m.places) for m in found.values() if not m.rank) < len(cells):
                    continue
                if separator == " " and any(cell.startswith(("(", "[")) for cell in cells):
                    continue  # a unit, which belongs to the heading before it
                missing = self.columns.missing(found)
                if len(cells) == 1 and any(match.rank for match in found.values()):
                    continue  # a title, or a whole line for want of its separator
                if not missing:
                    header = _Header(self.columns.doubt(found), self._line, separator, cells, found)
                    if not best or header.doubt < best.doubt or _replaces(header, best):
                        best = header
                elif len(missing) < len(nearest[0]) or (len(cells) > 1 and not nearest[1]):
                    nearest = missing, cells
            if best and not best.doubt:
                break
        if not best:
            raise self._no_header(*nearest)
        self._line, self._lines = best.line, chain(read[best.line :], self._lines)
        return best

    def _no_header(self, missing: list[str], nearest: list[str]) -> PulseboxError:
        wanted = " or ".join(self.columns.named.get(name, name) for name in missing)
        remedy = f"It needs a header line such as: {','.join(self.columns.required)}"
        if self.columns.remedy:
            seen = ", ".join(repr(cell[:40]) for cell in nearest[:20] if cell)
            remedy = (f"It has {seen}. " if seen else "") + self.columns.remedy
        return PulseboxError(
            f"{self.path}: this is not {self.columns.kind}: no column is headed {wanted}. {remedy}"
        )

    def _one_each(self, found: Mapping[str, Match]) -> dict[str, int]:
        """A column in doubt is an error if the file is of no use without it, and is otherwise left out."""
        places = {name: match.places for name, match in found.items()}
        if self.columns.prefer_clock and len(places.get("t", ())) > 1:
            places["t"] = self._with_clock(places["t"])[:1] or places["t"]
        sure = {name: rivals[0] for name, rivals in places.items() if len(rivals) == 1}
        for name, rivals in places.items():
            if name not in sure and (name in self.columns.required or self.columns.missing(sure)):
                headings = " and ".join(repr(self._header[place]) for place in rivals)
                remedy = (
                    "Choose one with --column." if self.columns.remedy else "Rename or remove all but one."
                )
                raise self.error(f"{headings} could each be the column {name}. {remedy}")
        return sure

    def _with_clock(self, places: list[int]) -> list[int]:
        ahead = list(islice(self._lines, 5))
        self._lines = chain(ahead, self._lines)
        rows = [self._split(line, self._separator) for line in ahead]
        return [p for p in places if any(re.search(r"\d:\d\d:\d\d", row[p]) for row in rows if p < len(row))]

    def _read_rows(self) -> Iterator[dict[str, str]]:
        needed, width = max(self._places.values()) + 1, len(self._header)
        time_place, empty = self._places.get("t", 0), True
        for line in self._lines:
            self._line += 1
            text = self._whole_row(line)
            cells = self._split(text, self._separator)
            if not any(cells) or _is_comment(cells[0]) or cells == self._header:
                continue
            if len(cells) < needed and not text.endswith("\n"):
                raise self.error("the file is cut off within this line. Copy or export it again.")
            if any(cells[width:]):
                raise self.error(
                    f"{len(cells)} values stand under {width} headings. "
                    "If the numbers have decimal commas, separate the columns with semicolons."
                )
            cells += [""] * (needed - len(cells))
            # Max can also be a name, and min a unit, so a summary is one with no time that follows a row.
            if not empty and _SUMMARY.fullmatch(cells[0]) and not re.search(r"\d", cells[time_place]):
                continue
            empty = False
            yield {name: cells[place] for name, place in self._places.items()}
        if empty:
            raise PulseboxError(f"{self.path}: there are no rows below the header. Export it again.")

    def _whole_row(self, text: str) -> str:
        """A line, with those after it for as long as a quoted cell goes on."""
        if '"' not in text or text.startswith("#"):
            return text
        for more in range(_MAX_ROW_LINES):
            if self._split(f"{text.rstrip()}{self._separator}end", self._separator)[-1] == "end":
                self._line += more
                return text
            text += next(self._lines, "")
        raise self.error("a quotation mark is never closed. Close or remove it.")

    def _take_units(self) -> None:
        """Add the first row to the headings, if it holds their units."""
        row = next(self._rows)
        units = {
            name: unit for name, unit in row.items() if words(unit) not in words(self.headings[name]).split()
        }
        joined = {name: f"{self.headings[name]} ({unit})" for name, unit in units.items() if words(unit)}
        if all(self.columns.rank(name, joined[name]) == 0 or _UNIT.fullmatch(row[name]) for name in joined):
            self.headings |= joined
        else:
            self._rows = chain([row], self._rows)

    def _split(self, line: str, separator: str) -> list[str]:
        try:
            cells = next(csv.reader([line.strip(" \n\x1a")], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise self.error(f"this is not CSV ({error}). Export it again.") from error
        return [cell.strip() for cell in cells]


def _replaces(header: _Header, earlier: _Header) -> bool:
    """The same header again starts a second part, and the first must not be lost."""
    return header.doubt == earlier.doubt and header.line > earlier.line and header.cells != earlier.cells


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not _NO_VALUE.fullmatch(first_cell)  # as #DIV/0! is not


def _grouped_number(cell: str) -> float:
    """The value of a number such as 1.234,5, or NaN if the cell is not one."""
    match = _GROUPED.fullmatch(cell)
    return float(cell.replace(match[1], "").replace(",", ".")) if match else math.nan
