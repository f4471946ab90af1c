"""A table's time column as seconds, whether it holds numbers in some unit or the time of day."""

import re
from contextlib import suppress
from datetime import date

from appliance.errors import PulseboxError
from appliance.sources.recordings.headings import words
from appliance.sources.recordings.table import Table

_UNITS_S = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "us|usecs?|micros|microseconds?": 1e-6,
    "ns|nanoseconds?": 1e-9,
    "mins?|minutes?": 60.0,
}
_UNIT = "|".join(_UNITS_S)
_NAME = r"t|(elapsed |frame |date ?|unix |local )?time( ?stamp)?|elapsed|zeit|uhrzeit|temps|heure|tiempo|hora"
_CLOCK_FORM = r"(h?h )?mm ss|utc|local"
TIME_HEADING = rf"({_NAME})( ?(in )?({_UNIT}|{_CLOCK_FORM}))?|(elapsed )?(milli)?seconds|secs?|ms|millis"

DAY_S = 86400
UNIX_TIME_FROM_S = 1e8  # 1973; no recording lasts these three years
_ISO_DATE = re.compile(r"(?<!\d)(\d{4})[-/](\d\d)[-/](\d\d)(?!\d)")
_CLOCK = re.compile(
    r"(?<![\d:])(?:(?P<hours>\d{1,2}):)?(?P<minutes>[0-5]?\d):(?P<seconds>[0-5]\d(?P<fraction>[.,]\d+)?)"
    r"(?![\d:])\s*(?:(?P<half>[ap])\.?m\b)?",
    re.IGNORECASE,
)


def clock_s(text: str, *, minutes_first: bool = False) -> float | None:
    """Seconds since midnight of the time in `text`. Any date is passed over, so its order cannot mislead.

    Raises ValueError for a time such as 12:30, unless `minutes_first` says how to read it.
    """
    match = _CLOCK.search(text)
    if match is None:
        return None
    if not (match["hours"] or match["fraction"] or minutes_first):
        raise ValueError(f"{text[:40]!r} could be hours and minutes, or minutes and seconds. Write hh:mm:ss.")
    hours = int(match["hours"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    return hours * 3600 + int(match["minutes"]) * 60 + float(match["seconds"].replace(",", "."))


def day_of(text: str) -> int:
    """The number of the day in `text`, or 0. Only a date that starts with its year can be read one way."""
    if match := _ISO_DATE.search(text):
        with suppress(ValueError):
            return date(*map(int, match.groups())).toordinal()
    return 0


class TimeColumn:
    """Reads the cells of a table's column `t`, in their order."""

    def __init__(self, table: Table) -> None:
        self._table = table
        heading = words(table.headings["t"])
        units = (s for unit, s in _UNITS_S.items() if re.fullmatch(rf"(.* |{_NAME})?({unit})", heading))
        self._unit_s = next(units, None)  # None where the heading names none
        self.is_clock = False
        self._minutes_first = heading.endswith("mm ss") and "h mm" not in heading
        self._last_clock_s = 0.0

    def seconds(self, cell: str) -> float:
        if ":" in cell and (of_day_s := self._of_day_s(cell)) is not None:
            self.is_clock = True
            midnights = max(round((self._last_clock_s - of_day_s) / DAY_S), 0)
            self._last_clock_s = of_day_s + midnights * DAY_S
            return self._last_clock_s
        value = self._table.number("t", cell)
        if value is None:
            raise self._table.error("the time is missing. Fill it in, or remove the line.")
        if self._unit_s is None:  # a Unix time shows its unit by its size
            self._unit_s = next((s for s in (1e-9, 1e-6, 1e-3) if 1e9 < value * s < 1e10), None)
        return value * (self._unit_s or 1.0)

    def require_unit(self, step_s: float) -> None:
        """Refuse rows that are suspiciously far apart, unless the column says that it means it."""
        if self._unit_s is None and not self.is_clock:
            heading = self._table.headings["t"]
            raise PulseboxError(
                f"{self._table.path}: {heading!r} rises by {step_s:g} a row, so it may not be in seconds. "
                f"Name its unit: '{heading} (ms)' or '{heading} (s)'."
            )

    def _of_day_s(self, cell: str) -> float | None:
        try:
            return clock_s(cell, minutes_first=self._minutes_first)
        except ValueError as error:
            raise self._table.error(str(error)) from None
