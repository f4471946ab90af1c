"""A colour trace: CSV with the time and the skin's mean red, green and blue for each frame."""

from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Self

from appliance.errors import PulseboxError
from appliance.readings import Colour
from appliance.sources.recordings.headings import Columns
from appliance.sources.recordings.limits import FrameRateLimit
from appliance.sources.recordings.table import Table
from appliance.sources.recordings.times import TIME_HEADING, TimeColumn

_ROWS_JUDGED = 10  # enough to tell a trace's usual step from a gap at its start


def _colour_heading(names: str) -> str:
    return rf"((mean|avg|average) ?)?({names})( ?(mean|avg|average|channel|value))?( 0 255| 0 1| a ?u)?"


_HEADINGS = {
    "t": TIME_HEADING,
    "r": _colour_heading("r|red|rot|rouge|rojo"),
    "g": _colour_heading("g|green|grun|gruen|vert|verde"),
    "b": _colour_heading("b|blue|blau|bleu|azul"),
}
_COLUMNS = Columns(
    "a video or a colour trace",
    {name: [pattern] for name, pattern in _HEADINGS.items()},
    required=dict.fromkeys(_HEADINGS, ()),
)


class TraceFile:
    """A trace, to be iterated once. At a line that cannot be read it raises, having yielded those before."""

    duration_s: float | None = None  # known only at its end
    warning = ""  # a trace has no damage that does not matter

    def __init__(self, path: Path) -> None:
        self.path = path
        self._table = Table(path, _COLUMNS)
        self._times = TimeColumn(self._table)
        self._has_colour = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._table.close()

    def __iter__(self) -> Iterator[Colour]:
        colours = (Colour(self._times.seconds(row["t"]), self._rgb(row)) for row in self._table)
        first = list(islice(colours, _ROWS_JUDGED))
        self._check_start(first)
        limit = FrameRateLimit(self.path)
        for colour in chain(first, colours):
            limit.check(colour.t_s)
            yield colour
        if not self._has_colour:
            raise PulseboxError(
                f"{self.path}: no row has all three colours. Export each, also for grey video."
            )

    def _rgb(self, row: dict[str, str]) -> tuple[float, float, float]:
        red, green, blue = (self._table.number(name, row[name]) for name in "rgb")
        if red is None or green is None or blue is None:
            return 0.0, 0.0, 0.0
        if min(red, green, blue) < 0:
            raise self._table.error("a colour is negative. Export the mean colours, not a filtered signal.")
        self._has_colour = True
        return red, green, blue

    def _check_start(self, first: list[Colour]) -> None:
        steps_s = [later.t_s - earlier.t_s for earlier, later in pairwise(first)]
        if steps_s and max(steps_s) < 0:
            raise PulseboxError(f"{self.path}: its time runs backwards. Sort the rows oldest first.")
        forward_s = min((step_s for step_s in steps_s if step_s > 0), default=0)
        if forward_s >= 1:
            self._times.require_unit(forward_s)
