"""Readings as lines for a program or a spreadsheet."""

import json

from appliance import spreadsheet
from appliance.readings import Reading
from appliance.vital_signs import READING_FIELDS, fields_of


def _jsonl(reading: Reading) -> str:
    return json.dumps(fields_of(reading)) + "\n"


def _csv(reading: Reading) -> str:
    header = spreadsheet.row(READING_FIELDS) + "\r\n" if reading.t == 1 else ""
    return header + spreadsheet.row(fields_of(reading).values()) + "\r\n"


ROW_FORMATS = {"jsonl": _jsonl, "csv": _csv}
