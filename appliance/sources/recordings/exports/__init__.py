"""A contact device's export as a `Reference`. A file is known by its content, and not by its name."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from appliance.errors import PulseboxError
from appliance.sources.recordings.exports import documents, intervals, numbers
from appliance.sources.recordings.exports.columns import NAMES, reference_columns
from appliance.sources.recordings.exports.samples import NOTHING, Samples
from appliance.sources.recordings.exports.start import origin_s
from appliance.sources.recordings.headings import Columns, words
from appliance.sources.recordings.local import read_head, text_encoding
from appliance.sources.recordings.reference import PULSE_RANGE_BPM, Reference, Wave, nearest_second
from appliance.sources.recordings.table import Rows, Table
from appliance.sources.recordings.times import DAY_S, UNIX_TIME_FROM_S, clock_s, day_of

_SLOWEST_WAVE_HZ = 15  # a column of this name in a row for each second is a level, not a wave


@dataclass(frozen=True)
class Hints:
    """What the user says about an export."""

    start: str | None = None  # when the recording began: a time of day, or seconds into the reference
    columns: Mapping[str, str] = field(default_factory=dict)  # headings, by the keys of `NAMES`
    rate_hz: float | None = None  # of rows that have no time


def read_reference(path: Path, hints: Hints) -> Reference:
    columns = reference_columns(hints.columns, timed=hints.rate_hz is None)
    rows = _rows_of(path, columns, hints)
    with closing(Table(path, columns, rows)) as table:
        if "time_ms" in hints.columns and "t" in table.headings:
            table.headings["t"] += " (ms)"
        samples = Samples(table, hints.rate_hz)
    reference = Reference(path, notes=[*_guesses(table, rows), *samples.left_out])
    zero_s = _line_up(reference, samples, hints.start, rows.start if rows else "")
    _add_series(reference, samples, zero_s)
    _add_beats(reference, samples, zero_s, table)
    if not (reference.pulse or reference.breathing or reference.runs or reference.wave):
        raise _nothing_usable(table)
    return reference


def _rows_of(path: Path, columns: Columns, hints: Hints) -> Rows | None:
    """None for CSV with a header, which needs no turning into rows."""
    head = read_head(path)
    text = head.decode(text_encoding(head) or "latin-1", "replace")
    if documents.JSON_START.match(text):
        return documents.json_rows(path, columns)
    if documents.XML_START.match(text):
        return documents.xml_rows(path)
    if numbers.has_no_header(path):
        return numbers.numbered_rows(path, guess=not hints.columns, timed=hints.rate_hz is None)
    return None


def _guesses(table: Table, rows: Rows | None) -> list[str]:
    notes = [rows.note] if rows and rows.note else []
    spoken = {column: name for name, column in reversed(NAMES.items())}
    if loose := [
        f"{spoken[name]} from {table.headings[name]!r}" for name, rank in table.ranks.items() if rank
    ]:
        notes.append(f"{table.path}: taking the {', the '.join(loose)}. If that is wrong, give --column.")
    return notes


def _line_up(reference: Reference, samples: Samples, start: str | None, own_start: str) -> float:
    """The reference's time at the recording's first frame. `own_start` is the time of its second 0."""
    times_s = samples.values.get("beat_s") if samples.times_s is None else samples.times_s
    known_s = np.zeros(1) if times_s is None else times_s[np.isfinite(times_s)]
    first_s, last_s = (float(known_s[0]), float(known_s[-1])) if len(known_s) else (0.0, 0.0)
    if own_start:
        of_day_s = clock_s(own_start)
        base_s = float(own_start) if of_day_s is None else day_of(own_start) * DAY_S + of_day_s
        return origin_s(start or "0", base_s, base_s + last_s, is_clock=of_day_s is not None) - base_s
    reference.start_assumed = start is None and (samples.is_clock or first_s > UNIX_TIME_FROM_S)
    return origin_s(start or "0", first_s, last_s, is_clock=samples.is_clock)


def _add_series(reference: Reference, samples: Samples, zero_s: float) -> None:
    if samples.times_s is None:
        return
    for name, series in {
        "pulse_bpm": reference.pulse,
        "breathing_bpm": reference.breathing,
        "sdnn_ms": reference.sdnn,
        "irregular": reference.irregular,
    }.items():
        if name in samples.values:
            for t_s, value in zip((samples.times_s - zero_s).tolist(), samples.values[name], strict=True):
                if value == NOTHING:
                    series.absent.add(nearest_second(t_s))
                else:
                    series.add(t_s, float(value))


def _add_beats(reference: Reference, samples: Samples, zero_s: float, table: Table) -> None:
    values, times_s = samples.values, samples.times_s
    if "beat_s" in values:
        unit_s = 1e-3 if words(table.headings["beat_s"]).endswith(("ms", "milliseconds")) else 1
        reference.runs = intervals.runs_of_beats(
            values["beat_s"][np.isfinite(values["beat_s"])] * unit_s - zero_s
        )
    elif "interval" in values:
        given = values["interval"] > 0
        if (intervals_s := intervals.in_seconds(values["interval"][given])) is not None:
            runs = intervals.runs_of_intervals(intervals_s, None if times_s is None else times_s[given])
            reference.runs = [run - zero_s for run in runs]
            if not runs:
                reference.notes.append(f"{table.headings['interval']!r} is left out: it lacks many beats.")
    if "wave" in values and times_s is not None:
        given = np.isfinite(values["wave"])
        if given.sum() > _SLOWEST_WAVE_HZ * max(float(np.ptp(times_s)), 1):
            reference.wave = Wave(times_s[given] - zero_s, values["wave"][given])


def _nothing_usable(table: Table) -> PulseboxError:
    if heading := table.headings.get("pulse_bpm"):
        return PulseboxError(
            f"{table.path}: {heading!r} holds no rate from {PULSE_RANGE_BPM[0]} to {PULSE_RANGE_BPM[1]} bpm. "
            f"If it is the pulse wave, give --column wave={heading!r}."
        )
    found = " and ".join(repr(heading) for name, heading in table.headings.items() if name != "t")
    return PulseboxError(
        f"{table.path}: no beats can be had from {found}. Export the pulse rate, every beat, or a pulse wave "
        f"of more than {_SLOWEST_WAVE_HZ} samples a second."
    )
