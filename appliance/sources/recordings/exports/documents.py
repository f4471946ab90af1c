"""JSON and XML exports, as the rows of a table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

from appliance.errors import PulseboxError
from appliance.sources.recordings.headings import Columns
from appliance.sources.recordings.limits import MAX_JSON_BYTES
from appliance.sources.recordings.local import unreadable
from appliance.sources.recordings.table import Rows, read_lines

Entry: TypeAlias = dict[str, object]

JSON_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{\]])')
XML_START = re.compile(r"\s*<[?!A-Za-z]")

_XML_SAMPLES = ("Trackpoint", "trkpt", "Record")  # of TCX, GPX and Apple Health
_APPLE_PULSE = "HKQuantityTypeIdentifierHeartRate"
_DIGIT_FIRST = re.compile(r"\d")


def json_rows(path: Path, columns: Columns) -> Rows:
    """Of all the lists in the file, the one that is most surely the samples, and then the longest."""
    lists: dict[str, list[Entry]] = defaultdict(list)
    try:
        for place, entry in _entries(_load(path), ""):
            lists[place].append(entry)
    except RecursionError:
        raise PulseboxError(f"{path}: it is nested too deeply to be an export. Export it as CSV.") from None
    if not lists:
        raise PulseboxError(f"{path}: there is no list of samples in it. Export it again.")

    def worth(rows: Rows) -> tuple[int, int, int]:
        found = columns.matches(rows.header)
        pulse = found.get("pulse_bpm")
        return len(columns.missing(found)), pulse is None or pulse.rank > 1, -len(rows.cells)

    return min(map(_as_rows, lists.values()), key=worth)


def _load(path: Path) -> object:
    if path.stat().st_size > MAX_JSON_BYTES:
        raise PulseboxError(f"{path}: it is above the limit of {MAX_JSON_BYTES >> 20} MiB. Export one day.")
    lines = list(read_lines(path, MAX_JSON_BYTES))
    try:
        try:
            return json.loads("".join(lines))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads(f"[{','.join(line for line in lines if line.strip())}]")  # one object a line
    except ValueError as error:
        raise PulseboxError(f"{path}: its JSON is damaged or cut off ({error}). Export it again.") from None


def _entries(node: object, place: str) -> Iterator[tuple[str, Entry]]:
    """Everything below `node` that could be a sample, with the keys that lead to its list."""
    bare = f"{place} value".strip()  # a value with no name of its own is what its list is called
    if isinstance(node, list):
        for item in node:
            if isinstance(item, dict):
                yield place, {bare if key == "value" else key: value for key, value in _flat(item, "")}
                yield from _entries({k: v for k, v in item.items() if isinstance(v, list | dict)}, place)
            elif isinstance(item, list) and len(item) == 2:
                yield place, {"time": item[0], bare: item[1]}
    elif isinstance(node, dict):
        streams = {k: v.get("data") if isinstance(v, dict) else v for k, v in node.items()}  # as Strava's
        side_by_side = {k: v for k, v in streams.items() if isinstance(v, list) and v and _is_plain(v[0])}
        if len({len(values) for values in side_by_side.values()}) == 1 and len(side_by_side) > 1:
            for values in zip(*side_by_side.values(), strict=True):
                yield place, dict(zip(side_by_side, values, strict=True))
        for key, value in node.items():
            if _DIGIT_FIRST.match(key) and _is_plain(value):
                yield place, {"time": key, bare: value}
            else:
                yield from _entries(value, f"{place} {key}".strip())


def _is_plain(value: object) -> bool:
    return not isinstance(value, list | dict)


def _flat(item: Entry, outer: str) -> Iterator[tuple[str, object]]:
    for key, value in item.items():
        name = f"{outer} {key}".strip()
        if isinstance(value, list) and len(value) == 1:  # Google Fit wraps each value so
            value = value[0]
        if isinstance(value, dict):
            yield from _flat(value, "" if key.lower() in ("value", "data") else name)
        elif _is_plain(value):
            yield name, value


def xml_rows(path: Path) -> Rows:
    """Read piece by piece, since Apple's file holds years of every kind of sample."""
    entries: list[Entry] = []
    parents: list[ElementTree.Element] = []
    try:
        with path.open("rb") as file:
            # Garmin's TCX files can begin with spaces, which XML forbids.
            head = file.read(100)
            file.seek(len(head) - len(head.lstrip()))
            for event, element in ElementTree.iterparse(file, ("start", "end")):
                if event == "start":
                    parents.append(element)
                    continue
                parents.pop()
                is_sample = _tag(element) in _XML_SAMPLES
                if is_sample and element.get("type", _APPLE_PULSE) == _APPLE_PULSE:
                    entries.append(_xml_entry(element))
                if parents and (is_sample or len(parents) == 1):
                    parents[-1].remove(element)
    except (ElementTree.ParseError, ValueError, LookupError) as error:  # the last two, from its encoding
        raise PulseboxError(f"{path}: its XML is damaged or cut off ({error}). Export it again.") from None
    except OSError as error:
        raise unreadable(path, error) from error
    if not entries:
        raise PulseboxError(f"{path}: this XML has no pulse in it. Export TCX, GPX, Apple Health or CSV.")
    return _as_rows(entries)


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _xml_entry(sample: ElementTree.Element) -> Entry:
    if "value" in sample.attrib:
        return {"time": sample.get("startDate"), "pulse": sample.get("value")}
    wanted = {"Time": "time", "time": "time", "HeartRateBpm": "pulse", "hr": "pulse", "heartrate": "pulse"}
    return {wanted[_tag(part)]: "".join(part.itertext()) for part in sample.iter() if _tag(part) in wanted}


def _as_rows(entries: list[Entry]) -> Rows:
    header = list(dict.fromkeys(key for entry in entries[:1000] for key in entry))
    cells = [["" if entry.get(key) is None else str(entry[key]) for key in header] for entry in entries]
    return Rows(header, cells, "entry")
