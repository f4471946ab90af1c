"""The cells of every CSV that the project writes, so that a spreadsheet finds no formula in them."""

import re
from collections.abc import Iterable
from datetime import datetime

GUARD = "'"
_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # many spreadsheets split at a semicolon or a tab too


def row(values: Iterable[object]) -> str:
    """One line, without its end."""
    return ",".join(map(cell, values))


def cell(value: object) -> str:
    """What is not known is an empty cell, which a chart skips."""
    if isinstance(value, datetime):
        return value.isoformat()
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    # The guard is guarded too, so that it can be taken off again.
    text = GUARD * (value.startswith((*_FORMULA_STARTS, GUARD)) or value[:1].isspace()) + value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(text: str) -> str:
    """The text that `cell` was given, from what a CSV reader made of it."""
    return text.removeprefix(GUARD)
