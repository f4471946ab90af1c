"""The ward as a terminal shows it."""

import math
from typing import NamedTuple

from appliance.station.lines import printable
from appliance.station.logger.alerts import MARKS, Alert
from appliance.station.logger.bed import Bed
from appliance.station.logger.ward import Ward
from appliance.vital_signs import BREATHING, PULSE

_TITLES = ("Bed", "Pulse", "Breathing", "State", "Alarms", "Missed", "Notes")


class Line(NamedTuple):
    text: str
    urgency: str = ""  # the priority of an alarm that stands, or "ended"


def table(ward: Ward, now_s: float, height: int) -> list[Line]:
    """At most `height` lines: the beds in alarm as the board lists them, then those without a number."""
    with ward.lock:
        ward.judge(now_s)
        beds = sorted(ward.beds, key=_rank)
        shown = beds if len(beds) < height else beds[: max(0, height - 2)]
        rows = [_TITLES, *(_row(ward, bed, now_s) for bed in shown)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        texts = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        lines = list(map(Line, texts, ["", *map(_urgency, shown)]))
        if hidden := beds[len(shown) :]:
            alarmed = sum(any(not alert.own for alert in bed.alerts.ranked()) for bed in hidden)
            stale = sum(bed.contact == "silent" for bed in hidden)
            lines.append(
                Line(f"and {len(hidden)} more: {alarmed} in alarm, {stale} stale", _urgency(hidden[0]))
            )
        return lines


def _rank(bed: Bed) -> tuple[tuple[float, float], bool]:
    measured = bed.kiosk or bool(bed.reading and (bed.reading.standby or bed.reading.pulse_bpm is not None))
    return alarm.rank if (alarm := bed.alarm) else (math.inf, 0), measured


def _urgency(bed: Bed) -> str:
    return "" if (alarm := bed.alarm) is None else alarm.priority if alarm.stands else "ended"


def _row(ward: Ward, bed: Bed, now_s: float) -> tuple[str, ...]:
    pulse = breathing = "--"
    notes = ["simulated"] * bed.simulated
    if record := bed.reading:
        state = "standby" if record.standby else record.status
        pulse, breathing = PULSE.words(record.pulse_bpm), BREATHING.words(record.breathing_bpm)
        notes += ["unverified"] * (record.pulse_bpm is not None and not record.verified)
        notes += ["not on watch"] * (record.on_watch is False and not record.standby)
    elif bed.contact == "silent":
        state = "STALE" if math.isinf(bed.heard_s) else f"STALE {now_s - bed.heard_s:.0f} s"
    else:
        state = "kiosk" if bed.contact == "current" else bed.contact.replace("_", " ")
    notes += ["name used twice"] * ward.has_twin(bed)
    cells = state, ", ".join(map(_words, bed.alerts.ranked())), str(bed.missed or ""), ", ".join(notes)
    return bed.title, pulse, breathing, *map(printable, cells)


def _words(alert: Alert) -> str:
    marks = {
        "reported late": alert.late,
        "ended": alert.ended is not None,
        "silenced": alert.silenced,
        "acknowledged": alert.acknowledged is not None,
    }
    return f"{MARKS[alert.priority]} {alert.declared.words}" + "".join(
        f" ({word})" for word, holds in marks.items() if holds
    )
