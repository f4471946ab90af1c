"""Exports with no header, known by the numbers in them."""

import re
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from appliance.errors import PulseboxError
from appliance.readings import Floats
from appliance.sources.recordings.exports import ubfc
from appliance.sources.recordings.limits import MAX_NUMBERS_LINE_CHARS
from appliance.sources.recordings.reference import INTERVAL_RANGE_S, PULSE_RANGE_BPM
from appliance.sources.recordings.table import Rows, read_lines
from appliance.sources.recordings.times import UNIX_TIME_FROM_S

_NUMBER = r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?"
_DATED = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d\S*"
_EMPATICA_START = re.compile(rf"\s*(?P<start>\d{{9,10}}([.,]\d+)?|{_DATED})\s*(?P<ibi>[,;]\s*IBI)?\s*")
_EMPATICA_HZ = {1.0: "pulse", 64.0: "wave"}  # HR.csv and BVP.csv
_WORD = re.compile(r"(?<![\w.])(?!(nan|am|pm)\b)[^\W\d_]", re.IGNORECASE)
_ROWS_JUDGED = 200


def has_no_header(path: Path) -> bool:
    """A title can be a number too, so the lines after it count."""
    with closing(read_lines(path, MAX_NUMBERS_LINE_CHARS)) as lines:
        first = [line for line in islice(lines, 100) if line.strip()]
    if path.name in ubfc.LOG_NAMES:
        return True
    rest = first[1:] if first and _EMPATICA_START.fullmatch(first[0]) else first
    return bool(rest) and not any(_WORD.search(line[:200]) for line in rest)


def numbered_rows(path: Path, *, guess: bool, timed: bool) -> Rows:
    """The columns are headed 1, 2, 3 unless there is a `guess` at what they are."""
    lines = [line.strip() for line in read_lines(path, MAX_NUMBERS_LINE_CHARS) if line.strip()]
    if (empatica := _EMPATICA_START.fullmatch(lines[0])) and (rows := _empatica(path, empatica, lines[1:])):
        return rows
    in_seconds = len(lines) > 3 and all(
        re.fullmatch(r"[012],\d+", line) for line in lines
    )  # 0,812 is one cell
    cells = [[line] if in_seconds else _cells(line) for line in lines]
    if path.name == ubfc.LOG_BY_LINES or (len(cells) == 3 and len(cells[0]) > 4):
        return ubfc.by_lines(path, cells)
    if len(cells) == 1:  # all on one line
        cells = [[cell] for cell in cells[0]]
    if path.name == ubfc.LOG_BY_ROWS:
        return Rows(ubfc.ROW_HEADER, cells, "line")
    if guess and (header := _guessed(_values(cells), timed)):
        return Rows(header, cells, "line", f"{path} has no header. It is read as: {', '.join(header)}.")
    if guess:
        raise PulseboxError(
            f"{path}: it has no header, and its numbers could be several things. Number the columns, as in "
            "--column time=1 --column pulse=2. For rows with no time, give --sample-rate."
        )
    return Rows([str(place + 1) for place in range(max(map(len, cells)))], cells, "line")


def _cells(line: str) -> list[str]:
    if re.search(r"[;\t]", line):
        return re.split(r" *[;\t] *", line.rstrip(";"))
    if re.search(r"\d,\d+ +[-\d]", line):  # decimal commas
        return line.split()
    return re.split(r" *, *", line.rstrip(",")) if "," in line else line.split()


def _empatica(path: Path, first: re.Match[str], lines: list[str]) -> Rows | None:
    """The E4's files start with their time, and then their sample rate. Times count from that start."""
    note = f"{path} is read as an Empatica export. Without --start, it is taken to begin with the recording."
    start = first["start"].replace(",", ".")
    if first["ibi"]:
        return Rows(["time (s)", "interval (s)"], [_cells(line) for line in lines], "entry", note, start)
    if not lines or not re.fullmatch(_NUMBER, lines[0]):
        return None
    rate_hz = float(lines[0].replace(",", "."))
    if rate_hz > UNIX_TIME_FROM_S:  # a list of times
        return None
    if rate_hz not in _EMPATICA_HZ:
        raise PulseboxError(f"{path}: this Empatica file has no pulse. Name HR.csv, BVP.csv or IBI.csv.")
    cells = [[f"{n / rate_hz}", line] for n, line in enumerate(lines[1:])]
    return Rows(["time (s)", _EMPATICA_HZ[rate_hz]], cells, "entry", note, start)


def _values(cells: list[list[str]]) -> list[Floats]:
    """The first rows by column, with NaN for what is not a number."""
    rows = [row for row in cells[:_ROWS_JUDGED] if len(row) == len(cells[0])]
    return [
        np.array(
            [float(cell.replace(",", ".")) if re.fullmatch(_NUMBER, cell) else np.nan for cell in column]
        )
        for column in zip(*rows, strict=True)
    ]


def _guessed(columns: list[Floats], timed: bool) -> list[str] | None:
    def mostly(values: Floats, valid: tuple[float, float]) -> bool:
        return len(values) > 1 and bool(np.mean((values >= valid[0]) & (values <= valid[1])) > 0.8)

    steps = np.diff(columns[0])
    match columns:
        case [only] if not timed:
            slow = mostly(only, PULSE_RANGE_BPM) and mostly(abs(steps), (0, 5))
            return ["pulse"] if slow and np.ptp(only[:30]) < 15 else None
        case [only] if mostly(steps, INTERVAL_RANGE_S) and (only % 1).any():
            return ["beat (s)"]
        case [only] if mostly(only / 1000, (0.3, 2)) or mostly(only, (0.3, 2)):
            return ["beat interval"]
        case [_, second] if any(mostly(abs(second[1:] / scale - steps), (0, 0.02)) for scale in (1, 1000)):
            return ["time (s)", "beat interval"]
        case [first, second] if mostly(second, PULSE_RANGE_BPM) and (
            np.isnan(first).all() or mostly(steps, (0.5, np.inf))  # times of day, or at most 2 a second
        ):
            return ["time", "pulse"]
        case [_, pulse, oxygen, _] if (
            mostly(steps, (1, 100)) and mostly(pulse, PULSE_RANGE_BPM) and mostly(oxygen, (70, 100))
        ):
            return ubfc.ROW_HEADER
    return None
