"""The `csv` and `jsonl` lines and their acknowledgement. Each ends in the CRC-32 of the bytes before it."""

import csv
import json
import re
import zlib
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from appliance.errors import PulseboxError
from appliance.station.framing import Splitter
from appliance.station.record import Record, Reply

VERSION = 1
MAX_LINE_BYTES = 4096  # the longest bed name makes a line of 1,300
END = b"\r\n"
COLUMNS = ("version", *Record._fields)
HEADER = ",".join((*COLUMNS, "crc")).encode() + END

_SEALED = re.compile(rb'(.+),(?:"crc":")?([0-9a-f]{8})(?:"\})?')
_ACK = re.compile(rb"(ACK,([0-9a-z]{8}),([0-9]{1,19})),([0-9a-f]{8})\s*$")
_UNSAFE = re.compile(r"[\\\x00-\x1f\x7f-\x9f\u2028\u2029]")
_ESCAPE = re.compile(r"\\(?:[\\nrt]|x[0-9a-f]{2}|u202[89])")
_FORMULA_STARTS = ("=", "+", "-", "@", " ", "'")  # and the guard itself, so that it can be taken off again


class BadLine(PulseboxError):
    """A line that is not a record. The message says why."""


def to_csv(record: Record) -> bytes:
    body = row((VERSION, *record))
    return b"%s,%s" % (body, _crc(body)) + END


def to_jsonl(record: Record) -> bytes:
    body = json.dumps({"version": VERSION, **record._asdict()}, separators=(",", ":")).encode()[:-1]
    return b'%s,"crc":"%s"}' % (body, _crc(body)) + END


def decode(line: bytes) -> Record:
    """The record in a line of either format."""
    sealed = _SEALED.fullmatch(line.strip())
    if not sealed or sealed[2] != _crc(body := sealed[1]):
        raise BadLine("its CRC is wrong or missing")
    is_json = body.startswith(b"{")
    try:
        fields = json.loads(body + b"}") if is_json else dict(zip(COLUMNS, cells(body), strict=False))
    except (ValueError, RecursionError) as error:
        raise BadLine("it is neither csv nor jsonl") from error
    if (version := str(fields.get("version"))) != str(VERSION):
        raise BadLine(f"it has format version {version[:20]!a}, and this pulsebox reads {VERSION}")
    return _validated(fields) if is_json else from_cells(fields)


def from_cells(named: dict[str, str]) -> Record:
    """The record in a CSV row, given by column."""
    fields: dict[str, Any] = {name: _unguarded(cell) for name, cell in named.items()}
    for name, cell in fields.items():
        if name in ("alarms", "silenced"):
            fields[name] = cell.split()
        elif name.endswith(("_bpm", "_s")):
            fields[name] = cell or None
    return _validated(fields)


def row(values: Iterable[object]) -> bytes:
    """Values as one line of CSV, in which a spreadsheet finds no formula."""
    return ",".join(map(_cell, values)).encode(errors="replace")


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

    def __init__(self, name: str) -> None:
        self.greeting = HEADER if name == "csv" else b""
        self.encode = to_csv if name == "csv" else to_jsonl
        self.end = END
        self._lines = Splitter(b"\n", MAX_LINE_BYTES)

    def replies(self, data: bytes) -> list[Reply]:
        return [reply for line in self._lines.feed(data) for reply in read_ack(line)]


def _crc(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)


def _cell(value: object) -> str:
    if isinstance(value, list):
        value = " ".join(value)
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = "'" * value.startswith(_FORMULA_STARTS) + printable(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text


def _unguarded(cell: str) -> str:
    return _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), cell.removeprefix("'"))


@cache
def _schema() -> TypeAdapter[Record]:
    return TypeAdapter(Record)


def _validated(fields: dict[str, Any]) -> Record:
    try:
        record = _schema().validate_python({name: fields[name] for name in Record._fields})
        if datetime.fromisoformat(record.time).tzinfo is None:
            raise ValueError
    except KeyError as error:
        raise BadLine(f"it has no {error.args[0]}") from error
    except ValidationError as error:
        raise BadLine(f"its {error.errors()[0]['loc'][0]} is not valid") from error
    except ValueError as error:
        raise BadLine("its time is not ISO 8601 with a UTC offset") from error
    return record
