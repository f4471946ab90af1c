"""Readings as lines for a program or a spreadsheet."""

import json

from appliance.readings import READING_FIELDS, Reading

CSV_HEADER = ",".join(READING_FIELDS) + "\r\n"


def jsonl_row(reading: Reading) -> str:
    return json.dumps(reading.record()) + "\n"


def csv_row(reading: Reading) -> str:
    """No field is free text, so none needs quoting. No number is an empty cell, which a chart skips."""
    cells = ("" if value is None else str(value).lower() for value in reading.record().values())
    return ",".join(cells) + "\r\n"
