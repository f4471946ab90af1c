"""CSV as spreadsheets, oximeters and people write it: any usual encoding, separator and decimal mark."""

import csv
import math
import re
import unicodedata
from collections.abc import Collection, Generator, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from appliance.errors import PulseboxError
from appliance.sources.recordings.limits import MAX_LINE_CHARS
from appliance.sources.recordings.local import read_head, text_encoding, unreadable

HEADER_WITHIN_LINES = 100  # room for a title, or an oximeter's page of patient details

_LARGEST = 1e30  # above any time in nanoseconds, and far from where sums overflow
_MAX_ROW_LINES = 20  # a note with line breaks; beyond this a stray quotation mark is swallowing rows
_SUMMARY = re.compile(r"(total|sum|average|avg|mean|median|min(imum)?|max(imum)?)\W*", re.IGNORECASE)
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


def words(heading: str) -> str:
    """A heading as plain lower-case words: `Durée (ms)` is `duree ms`, and `pulseRate` is `pulse rate`."""
    plain = unicodedata.normalize("NFKD", heading).replace("\u03bc", "u").encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower()))


class Table:
    """The rows below a header, to be iterated once, each as the cells of the columns asked for.

    `kind` says what the file was expected to be. `columns` maps a column's name to a pattern for the `words`
    of its heading. One of them is the time, `t`.
    """

    def __init__(
        self, path: Path, kind: str, columns: Mapping[str, str], optional: Collection[str] = ()
    ) -> None:
        self.path = path
        self._kind = kind
        self._lines = read_lines(path)
        self._line = 0
        self._last: dict[str, float] = {}
        try:
            self._separator, self._header, self._places = self._find_header(columns, optional)
            self.headings = {name: self._header[place] for name, place in self._places.items()}
            self._rows = self._read_rows()
            self._take_units(columns)
        except PulseboxError:
            self.close()
            raise

    def close(self) -> None:
        self._lines.close()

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
        return PulseboxError(f"{self.path}, line {self._line}: {cause}")

    def _find_header(
        self, columns: Mapping[str, str], optional: Collection[str]
    ) -> tuple[str, list[str], dict[str, int]]:
        required = [name for name in columns if name not in optional]
        fewest_missing = required
        for line in islice(self._lines, HEADER_WITHIN_LINES):
            self._line += 1
            for separator in _SEPARATORS:
                header = self._split(line.lstrip("# "), separator)
                headings = [words(heading) for heading in header]
                found = {
                    name: [place for place, heading in enumerate(headings) if re.fullmatch(pattern, heading)]
                    for name, pattern in columns.items()
                }
                missing = [name for name in required if not found[name]]
                # A title such as "Pulse over time" must not pass for a header separated by spaces.
                if separator == " " and sum(map(len, found.values())) < len(header):
                    continue
                if not missing:
                    return separator, header, self._one_each(header, found)
                fewest_missing = min(fewest_missing, missing, key=len)
        raise PulseboxError(
            f"{self.path}: this is not {self._kind}: no column is headed {' or '.join(fewest_missing)}. "
            f"It needs a header line such as: {','.join(required)}"
        )

    def _one_each(self, header: list[str], found: Mapping[str, list[int]]) -> dict[str, int]:
        for name, places in found.items():
            if len(places) > 1:
                rivals = " and ".join(repr(header[place]) for place in places)
                raise self.error(f"{rivals} could each be the column {name}. Rename or remove all but one.")
        return {name: places[0] for name, places in found.items() if places}

    def _read_rows(self) -> Iterator[dict[str, str]]:
        needed, width = max(self._places.values()) + 1, len(self._header)
        empty = True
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
            if not empty and _SUMMARY.fullmatch(cells[0]) and not re.search(r"\d", cells[self._places["t"]]):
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

    def _take_units(self, columns: Mapping[str, str]) -> None:
        """Add the first row to the headings, if it holds their units."""
        row = next(self._rows)
        units = {
            name: unit for name, unit in row.items() if words(unit) not in words(self.headings[name]).split()
        }
        joined = {name: f"{self.headings[name]} ({unit})" for name, unit in units.items() if words(unit)}
        if all(re.fullmatch(columns[name], words(heading)) for name, heading in joined.items()):
            self.headings |= joined
        else:
            self._rows = chain([row], self._rows)

    def _split(self, line: str, separator: str) -> list[str]:
        try:
            cells = next(csv.reader([line.strip(" \n\x1a")], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise self.error(f"this is not CSV ({error}). Export it again.") from error
        return [cell.strip() for cell in cells]


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not _NO_VALUE.fullmatch(first_cell)  # as #DIV/0! is not


def _grouped_number(cell: str) -> float:
    """The value of a number such as 1.234,5, or NaN if the cell is not one."""
    match = _GROUPED.fullmatch(cell)
    return float(cell.replace(match[1], "").replace(",", ".")) if match else math.nan
