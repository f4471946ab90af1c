"""What the logger's files say of a day: one bed's trends, alarms and gaps, and the kiosks' results."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise
from math import ceil
from pathlib import Path
from statistics import fmean
from typing import Any

from appliance.alarm_kinds import alarm_kind
from appliance.history.chart import Point, Spread
from appliance.readings import Status
from appliance.station.lines import MAX_LINE_BYTES
from appliance.station.logger.alerts import declared
from appliance.station.logger.bed import Bed
from appliance.station.logger.files import recent_files
from appliance.station.logger.roster import acknowledged
from appliance.station.logger.trend import SHOWN, SPAN_S
from appliance.station.logger.ward import Ward
from appliance.ward.rows import Reader, Row

POINTS = 360
HALF_HOUR_BYTES = SPAN_S * MAX_LINE_BYTES // 12  # at a row a second, of up to 340 bytes
_FILE = re.compile(r"(\d{4}-\d\d-\d\d)(_\d+)?\.csv", re.ASCII)


@dataclass(frozen=True)
class AlarmSpan:
    kind: str
    priority: str
    words: str
    vital: str  # the name of the one that it is about, if any
    simulated: bool
    start_s: float
    end_s: float
    detail: str = ""
    open: bool = False  # it still stood in the day's last record


@dataclass(frozen=True)
class Gap:
    """A time in which the station was not watching the bed."""

    start_s: float
    end_s: float
    words: str
    missed: int = 0  # records that the box made meanwhile, and that never came


@dataclass(frozen=True)
class Seen:
    time_s: float
    words: str
    by: str


@dataclass(frozen=True)
class Result:
    time_s: float
    kiosk: str
    outcome: str
    reason: str
    pulse_bpm: float | None
    breathing_bpm: float | None
    irregular: bool
    simulated: bool


@dataclass(frozen=True)
class Results:
    date: date
    dates: list[str]  # that have files, newest first
    notes: list[str]
    results: list[Result]  # newest first


@dataclass(frozen=True)
class Day(Results):
    """It has what a chart of the box's History page draws, under the same names. Times are Unix time."""

    files: list[str]
    start_s: float
    end_s: float
    step_s: int
    points: list[Point]
    alarms: list[AlarmSpan]
    gaps: list[Gap]
    acknowledgements: list[Seen]


def files_by_date(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("*.csv")):
        if named := _FILE.fullmatch(path.name):
            found.setdefault(named[1], []).append(path)
    return found


def day_of(out: Path, bed: Bed, wanted: date | None, stale_s: float) -> Day:
    """By default, the day that its box is in."""
    files, reader = files_by_date(out / bed.folder), Reader()
    day = wanted or _today([bed])
    paths = files.get(day.isoformat(), [])
    rows = sorted((row for path in paths for row in reader.rows(path)), key=lambda row: row.time)
    rows = [row for row in rows if row.kind != "test"]
    start_s, midnight_s = _bounds(day, rows)
    last_s = rows[-1].time.timestamp() if rows else start_s
    end_s = max(last_s + 1, min(midnight_s, time.time()))
    seen = [
        Seen(line.time.timestamp(), declared(line.alarm).words, line.by)
        for line in acknowledged(out)
        if line.folder == bed.folder and start_s <= line.time.timestamp() < midnight_s
    ]
    # The charts begin with the hour of the first record.
    from_s = start_s + (max(0, rows[0].time.timestamp() - start_s) // 3600 * 3600 if rows else 0)
    step_s = 10 * ceil((end_s - from_s) / POINTS / 10)
    return Day(
        date=day,
        dates=sorted({*files, day.isoformat()}, reverse=True),
        notes=reader.notes,
        results=[_result(bed, row) for row in rows if row.kind == "kiosk"],
        files=[path.name for path in paths],
        start_s=from_s,
        end_s=end_s,
        step_s=step_s,
        points=_points(rows, from_s, end_s, step_s),
        alarms=sorted(_alarms(rows), key=lambda span: span.start_s),
        gaps=sorted(_gaps(rows, start_s, end_s, stale_s), key=lambda gap: gap.start_s),
        acknowledgements=seen,
    )


def results_of(out: Path, beds: Sequence[Bed], wanted: date | None) -> Results:
    kiosks = {bed: files_by_date(out / bed.folder) for bed in beds if bed.has_results}
    day, reader = wanted or _today(list(kiosks)), Reader()
    results = [
        _result(bed, row)
        for bed, files in kiosks.items()
        for path in files.get(day.isoformat(), [])
        for row in reader.rows(path, holding="kiosk")
        if row.kind == "kiosk"
    ]
    dates = sorted({day.isoformat()}.union(*kiosks.values()), reverse=True)
    return Results(day, dates, reader.notes, sorted(results, key=lambda result: -result.time_s))


def recall_trends(out: Path, ward: Ward, started: datetime) -> None:
    """Fill the tiles' trends with what was logged before this start."""
    for bed in ward.roster.copy():
        rows = [
            row
            for path in recent_files(out / bed.folder)
            if started.timestamp() - path.stat().st_mtime < SPAN_S
            for row in Reader().rows(path, last_bytes=HALF_HOUR_BYTES)
            if row.kind == "reading"
            and row.clock_set
            and timedelta() < started - row.time < timedelta(seconds=SPAN_S)
        ]
        with ward.lock:
            for row in rows:
                bed.trend.add(row, row.time.timestamp())


def _today(beds: Sequence[Bed]) -> date:
    """A file has the date of its box's clock, which may be in another zone than the station's."""
    current = (bed.latest for bed in beds if bed.contact == "current")
    return next((datetime.fromisoformat(record.time) for record in current if record), datetime.now()).date()


def _bounds(day: date, rows: list[Row]) -> tuple[float, float]:
    first, last = (rows[0].time.tzinfo, rows[-1].time.tzinfo) if rows else (None, None)
    start = datetime.combine(day, datetime.min.time(), first)
    return start.timestamp(), (start.replace(tzinfo=last) + timedelta(days=1)).timestamp()


def _result(bed: Bed, row: Row) -> Result:
    reason = row.status if row.pulse_bpm is None else ""
    rates = row.pulse_bpm, row.breathing_bpm
    return Result(row.time.timestamp(), bed.title, row.event, reason, *rates, row.irregular, row.simulated)


def _points(rows: list[Row], start_s: float, end_s: float, step_s: int) -> list[Point]:
    steps: list[list[Row]] = [[] for _ in range(ceil((end_s - start_s) / step_s))]
    for row in rows:
        if row.kind == "reading":
            steps[max(0, int((row.time.timestamp() - start_s) // step_s))].append(row)
    return [_point(start_s + at * step_s, step) for at, step in enumerate(steps)]


def _point(time_s: float, rows: list[Row]) -> Point:
    spreads: dict[str, Any] = {}
    for vital in SHOWN:
        values = [value for row in rows if (value := getattr(row, vital.key)) is not None]
        spreads[vital.name] = Spread(min(values), round(fmean(values), 1), max(values)) if values else None
    return Point(
        time_s,
        simulated=any(row.simulated for row in rows),
        unverified=any(row.pulse_bpm is not None and not row.verified for row in rows),
        clock_unset=any(not row.clock_set for row in rows),
        **spreads,
    )


def _alarms(rows: list[Row]) -> Iterator[AlarmSpan]:
    """From what stands in each row, since an alarm may have begun the day before, or its start be lost."""
    standing: dict[str, AlarmSpan] = {}
    for row in rows:
        time_s = row.time.timestamp()
        for kind in [kind for kind in standing if kind not in row.alarms]:
            yield replace(standing.pop(kind), end_s=time_s)
        for kind in row.alarms:
            if kind not in standing:
                about = alarm_kind(kind)
                vital = about.vital.name if about.vital else ""
                standing[kind] = AlarmSpan(
                    kind, about.priority, about.words, vital, row.simulated, time_s, time_s
                )
            if kind == (row.alarm or row.alarms[0]) and row.event in ("", "start"):
                standing[kind] = replace(
                    standing[kind], priority=row.priority, detail=row.detail or standing[kind].detail
                )
    yield from (replace(span, end_s=rows[-1].time.timestamp(), open=True) for span in standing.values())


def _gaps(rows: list[Row], start_s: float, end_s: float, stale_s: float) -> Iterator[Gap]:
    marks = [(start_s, 0), *((row.time.timestamp(), row.missed) for row in rows), (end_s, 0)]
    for (before_s, _), (after_s, missed) in pairwise(marks):
        # A record that was counted as missed, and then came, has its place among the rows.
        if after_s - before_s > stale_s or (missed > 0 and after_s - before_s > 1):
            yield Gap(before_s, after_s, "No records", max(missed, 0))
    for words, run in groupby(rows, key=_why_unwatched):
        times = [row.time.timestamp() for row in run]
        if words and times[-1] - times[0] > stale_s:
            yield Gap(times[0], times[-1], words)


def _why_unwatched(row: Row) -> str:
    return "Standby" if row.standby else "No camera" if row.status == Status.NO_CAMERA else ""
