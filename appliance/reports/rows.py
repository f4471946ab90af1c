"""Readings as lines for a program or a spreadsheet."""

import json

from appliance.readings import READING_FIELDS, Reading


def _jsonl(reading: Reading) -> str:
    return json.dumps(reading.record()) + "\n"


def _csv(reading: Reading) -> str:
    """No field is free text, so none needs quoting. No number is an empty cell, which a chart skips."""
    header = ",".join(READING_FIELDS) + "\r\n" if reading.t == 1 else ""
    cells = ("" if value is None else str(value).lower() for value in reading.record().values())
    return header + ",".join(cells) + "\r\n"


ROW_FORMATS = {"jsonl": _jsonl, "csv": _csv}
