"""The ward as a terminal shows it."""

import math
from typing import NamedTuple

from appliance.station.lines import printable
from appliance.station.logger.ward import Bed, Ward
from appliance.vital_signs import BREATHING, PULSE

_TITLES = ("Bed", "Pulse", "Breathing", "State", "Alarms", "Missed", "Notes")
_URGENCY = ("high", "medium", "stale", "low", "")


class Line(NamedTuple):
    text: str
    urgency: str = ""  # an alarm's priority, or "stale"


def table(ward: Ward, now_s: float, height: int) -> list[Line]:
    """At most `height` lines, with the beds that need somebody first."""
    beds = sorted(ward.beds, key=lambda bed: (_URGENCY.index(_urgency(bed)), bed.name, bed.twin))
    shown = beds if len(beds) < height else beds[: max(0, height - 2)]
    rows = [_TITLES, *(_row(ward, bed, now_s) for bed in shown)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    texts = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines = list(map(Line, texts, ["", *map(_urgency, shown)]))
    if hidden := beds[len(shown) :]:
        alarmed, stale = sum(bool(bed.priority) for bed in hidden), sum(bool(bed.stale) for bed in hidden)
        lines.append(Line(f"and {len(hidden)} more: {alarmed} in alarm, {stale} stale", _urgency(hidden[0])))
    return lines


def _urgency(bed: Bed) -> str:
    return "stale" if bed.stale and bed.priority in ("", "low") else bed.priority


def _row(ward: Ward, bed: Bed, now_s: float) -> tuple[str, ...]:
    record, silent_s = bed.latest, now_s - bed.heard_s
    pulse = breathing = "--"
    notes = ["simulated"] if record and record.simulated else []
    if silent_s > ward.stale_s:
        state = "STALE" if math.isinf(silent_s) else f"STALE {silent_s:.0f} s"
    elif record is None or now_s - bed.made_s > ward.stale_s:
        state = "catching up"
    else:
        state = "standby" if record.standby else "kiosk" if record.kind == "heartbeat" else record.status
        pulse, breathing = PULSE.words(record.pulse_bpm), BREATHING.words(record.breathing_bpm)
        notes += ["unverified"] * (record.pulse_bpm is not None and not record.verified)
    notes += ["name used twice"] * ward.has_twin(bed)
    alarms = [kind + " (silenced)" * (kind in record.silenced) for kind in record.alarms] if record else []
    cells = state, ", ".join(alarms), str(bed.missed or ""), ", ".join(notes)
    return bed.title, pulse, breathing, *map(printable, cells)
