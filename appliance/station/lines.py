"""The `csv` and `jsonl` lines and their acknowledgement. Each ends in the CRC-32 of the bytes before it."""

import csv
import json
import re
import zlib
from collections.abc import Collection, Iterable
from datetime import datetime
from functools import cache, partial
from typing import Any, get_type_hints

from pydantic import BaseModel, ValidationError, create_model

from appliance import spreadsheet
from appliance.errors import PulseboxError
from appliance.station.framing import Splitter
from appliance.station.record import FURTHER_VITALS, Amount, Record, Reply, Word
from appliance.vital_signs import VITALS, Flag, Number

JSONL_VERSION = 1  # it gains keys, which a logger passes over
MAX_LINE_BYTES = 4096  # the longest bed name makes a line of 1,500
END = b"\r\n"

# Loggers read `csv` by position, so a version's columns never change. New ones make a further version.
_CSV_1 = ("version", *Record._fields[: Record._fields.index("detail") + 1])
COLUMNS = {1: _CSV_1, 2: (*_CSV_1, "box", "on_watch", "priorities", "presence", "irregular", "sdnn_ms")}
HEADERS = {version: ",".join((*names, "crc")).encode() + END for version, names in COLUMNS.items()}

_LISTS = ("alarms", "silenced", "priorities")
_UNKNOWN_IF_EMPTY = {"delay_s", "mean_bpm", "on_watch", *(vital.key for vital in VITALS)}
_SEALED = re.compile(rb'(.+),(?:"crc":")?([0-9a-f]{8})(?:"\})?')
_ACK = re.compile(rb"(ACK,([0-9a-z]{8}),([0-9]{1,19})),([0-9a-f]{8})\s*$")
_UNSAFE = re.compile(r"[\\\x00-\x1f\x7f-\x9f\u2028\u2029]")
_ESCAPE = re.compile(r"\\(?:[\\nrt]|x[0-9a-f]{2}|u202[89])")


class BadLine(PulseboxError):
    """A line that is not a record. The message says why."""


def to_csv(record: Record, version: int = 1) -> bytes:
    fields = {"version": version, **record.fields()}
    body = row(fields[name] for name in COLUMNS[version])
    return b"%s,%s" % (body, _crc(body)) + END


def to_jsonl(record: Record) -> bytes:
    body = json.dumps({"version": JSONL_VERSION, **record.fields()}, separators=(",", ":")).encode()[:-1]
    return b'%s,"crc":"%s"}' % (body, _crc(body)) + END


def decode(line: bytes) -> Record:
    """The record in a line of either format."""
    sealed = _SEALED.fullmatch(line.strip())
    if not sealed or sealed[2] != _crc(body := sealed[1]):
        raise BadLine("its CRC is wrong or missing")
    try:
        if body.startswith(b"{"):
            fields = json.loads(body + b"}")
            _version(fields.get("version"), [JSONL_VERSION])
            return from_fields(fields)
        values = cells(body)
    except (ValueError, RecursionError) as error:
        raise BadLine("it is neither csv nor jsonl") from error
    names = COLUMNS[_version(next(iter(values), ""), COLUMNS)]
    return from_cells(dict(zip(names, values, strict=False)))


def from_cells(named: dict[str, str]) -> Record:
    """The record in a CSV row, given by column."""
    fields: dict[str, Any] = {name: _unguarded(cell) for name, cell in named.items()}
    for name, cell in fields.items():
        if name in _LISTS:
            fields[name] = cell.split()
        elif name in _UNKNOWN_IF_EMPTY:
            fields[name] = cell or None
    return from_fields(fields)


def from_fields(fields: dict[str, Any]) -> Record:
    """The record with these values, checked. Those of a newer box that are unknown here are passed over."""
    try:
        checked = dict(_schema().model_validate(fields))
        if datetime.fromisoformat(checked["time"]).tzinfo is None:
            raise ValueError
    except ValidationError as error:
        first = error.errors()[0]
        name = next(iter(first["loc"]), "record")
        raise BadLine(
            f"it has no {name}" if first["type"] == "missing" else f"its {name} is not valid"
        ) from error
    except ValueError as error:
        raise BadLine("its time is not ISO 8601 with a UTC offset") from error
    further = {vital.key: checked.pop(vital.key) for vital in FURTHER_VITALS}
    return Record(**checked, vitals={key: value for key, value in further.items() if value is not None})


def row(values: Iterable[object]) -> bytes:
    """Values as one line of CSV, with no line break in it."""
    plain = (" ".join(value) if isinstance(value, list | tuple) else value for value in values)
    return spreadsheet.row(printable(v) if isinstance(v, str) else v for v in plain).encode(errors="replace")


def cells(line: bytes) -> list[str]:
    """One line of CSV, split. Raises ValueError."""
    try:
        return next(csv.reader([line.decode()]))
    except csv.Error as error:
        raise ValueError(error) from error


def printable(text: str) -> str:
    """Text with backslash escapes for whatever would break a line or steer a terminal."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def to_ack(record: Record) -> bytes:
    body = f"ACK,{record.run},{record.seq}".encode()
    return b"%s,%s" % (body, _crc(body)) + END


def read_ack(line: bytes) -> list[Reply]:
    """The acknowledgement that a line ends in, if any. Noise before it does no harm."""
    ack = _ACK.search(line)
    return [Reply(f"{ack[2].decode()}-{int(ack[3])}")] if ack and ack[4] == _crc(ack[1]) else []


class LineFormat:
    """`csv` or `jsonl` for one opening of a port."""

    def __init__(self, name: str, csv_version: int = 1) -> None:
        self.greeting = HEADERS[csv_version] if name == "csv" else b""
        self.encode = partial(to_csv, version=csv_version) if name == "csv" else to_jsonl
        self.end = END
        self._lines = Splitter(b"\n", MAX_LINE_BYTES)

    def replies(self, data: bytes) -> list[Reply]:
        return [reply for line in self._lines.feed(data) for reply in read_ack(line)]


def _crc(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)


def _version(found: object, known: Collection[int]) -> int:
    for version in known:
        if str(found) == str(version):
            return version
    raise BadLine(f"it has format version {str(found)[:20]!a}, and this pulsebox reads up to {max(known)}")


def _unguarded(cell: str) -> str:
    return _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), spreadsheet.unguarded(cell))


@cache
def _schema() -> type[BaseModel]:
    hints = get_type_hints(Record, include_extras=True)
    del hints["vitals"]
    fields: dict[str, Any] = {
        name: (hint, Record._field_defaults.get(name, ...)) for name, hint in hints.items()
    }
    for vital in FURTHER_VITALS:  # a choice is any word, since a newer box may have more of them
        kind: Any = Amount if isinstance(vital, Number) else bool if isinstance(vital, Flag) else Word
        fields[vital.key] = kind | None, None
    return create_model("Record", **fields)
