"""Where in a reference the recording began."""

import math
from datetime import datetime

from appliance.errors import PulseboxError
from appliance.sources.recordings.times import DAY_S, UNIX_TIME_FROM_S, clock_s, day_of


def origin_s(start: str, first_s: float, last_s: float, *, is_clock: bool) -> float:
    """The reference's own time at the first frame. It runs from `first_s` to `last_s`.

    A clock's times count from midnight, of the year 1 if the rows have dates.
    """
    try:
        of_day_s = clock_s(start)
    except ValueError as error:
        raise PulseboxError(f"--start: {error}") from None
    if of_day_s is None:
        seconds = _seconds(start)
        if is_clock:
            return first_s + seconds
        return seconds + (first_s if first_s > UNIX_TIME_FROM_S > seconds else 0)
    if not is_clock:
        return _unix_s(start, first_s)
    if first_s > 2 * DAY_S and (day := day_of(start)):
        return day * DAY_S + of_day_s
    days = range(math.ceil((first_s - of_day_s) / DAY_S), math.floor((last_s - of_day_s) / DAY_S) + 1)
    if len(days) > 1 and first_s > 2 * DAY_S:
        raise PulseboxError(
            f"--start {start}: the reference covers that time on {len(days)} days. "
            "Add the date, as in '2026-03-14 21:10:35'."
        )
    # A time that the reference does not cover is shortly before it.
    return of_day_s + (days[0] if days else round((first_s - of_day_s) / DAY_S)) * DAY_S


def _seconds(start: str) -> float:
    try:
        if math.isfinite(seconds := float(start)):
            return seconds
    except ValueError:
        pass
    raise PulseboxError(f"--start {start}: not a time. Give seconds, such as 12.5, or hh:mm:ss.")


def _unix_s(start: str, first_s: float) -> float:
    if first_s < UNIX_TIME_FROM_S:
        raise PulseboxError(f"--start {start}: the reference has no times of day. Give seconds into it.")
    try:
        if (moment := datetime.fromisoformat(start)).tzinfo:
            return moment.timestamp()
    except ValueError:
        pass
    raise PulseboxError(
        f"--start {start}: the reference has Unix times, which have no time zone. "
        "Give the date and the zone, as in 2026-03-14T21:10:35+01:00, or seconds into it."
    )
