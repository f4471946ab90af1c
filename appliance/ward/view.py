"""The ward as the board draws it."""

import math
import time
from dataclasses import dataclass

from appliance.readings import Status, whole_rate
from appliance.station.logger.alerts import Alert
from appliance.station.logger.bed import Bed, Contact
from appliance.station.logger.trend import SHOWN
from appliance.station.logger.ward import Ward
from appliance.vital_signs import PRESENCE


@dataclass(frozen=True)
class AlarmLine:
    """Times are Unix time, by the station's clock."""

    id: str
    bed_id: str
    bed: str
    kind: str
    priority: str
    words: str
    advice: str
    detail: str
    vital: str  # the name of the one that it is about, if any
    since: float
    stands: bool
    sounding: bool
    silenced: bool  # at its box
    last_known: bool  # its box has given no current word of it
    acknowledged: float | None
    ended: float | None


@dataclass(frozen=True)
class Tile:
    id: str
    title: str
    has_page: bool
    contact: Contact
    silent_s: int | None
    state: str
    pulse: int | None
    breathing: int | None
    unverified: bool
    presence: str
    kiosk: bool
    simulated: bool
    twin: bool


@dataclass(frozen=True)
class Board:
    time: float
    beds: list[Tile]
    alarms: list[AlarmLine]  # by priority, and then by age
    notices: list[str]


@dataclass(frozen=True)
class RosterLine:
    id: str
    name: str  # that its box sends, with its number if it is a twin
    label: str
    retired: bool
    contact: Contact
    box: str
    port: str


def board_of(ward: Ward, notices: list[str]) -> Board:
    with ward.lock:
        ward.judge(now_s := time.monotonic())
        beds = ward.beds
        twins = [_twin_notice(name) for name in dict.fromkeys(bed.name for bed in beds if ward.has_twin(bed))]
        return Board(
            time.time(),
            [_tile(bed, ward.has_twin(bed), now_s) for bed in beds],
            [_alarm_line(bed, alert) for bed, alert in ward.alerts()],
            [*notices, *twins],
        )


def trends_of(ward: Ward) -> dict[str, dict[str, list[float | None]]]:
    trends = {}
    for bed in ward.beds:
        with ward.lock:  # for one bed at a time, so that no record waits long
            trends[bed.id] = {vital.name: bed.trend.means(vital.name, time.time()) for vital in SHOWN}
    return trends


def roster_of(ward: Ward) -> list[RosterLine]:
    with ward.lock:
        ward.judge(time.monotonic())
        return [
            RosterLine(bed.id, bed.own_title, bed.label, bed.retired, bed.contact, bed.box, bed.port)
            for bed in ward.roster
        ]


def _twin_notice(name: str) -> str:
    return (
        f"More than one box is named “{name}”. Each has its own tile and records. "
        "Give each its own name in its Settings, and retire the bed that is left over."
    )


def _tile(bed: Bed, twin: bool, now_s: float) -> Tile:
    record = bed.reading
    pulse, breathing = (record.pulse_bpm, record.breathing_bpm) if record else (None, None)
    presence = record.value(PRESENCE) if record else None
    silent = bed.contact == "silent" and math.isfinite(bed.heard_s)
    return Tile(
        id=bed.id,
        title=bed.title,
        has_page=bool(bed.name),
        contact=bed.contact,
        silent_s=int(now_s - bed.heard_s) if silent else None,
        state=_state(bed),
        pulse=None if pulse is None else whole_rate(pulse),
        breathing=None if breathing is None else whole_rate(breathing),
        unverified=bool(record and pulse is not None and not record.verified),
        presence=PRESENCE.words(str(presence)) if presence else "",
        kiosk=bed.kiosk,
        simulated=bed.simulated,
        twin=twin,
    )


def _state(bed: Bed) -> str:
    record = bed.latest
    if record is None or bed.contact != "current":
        return {"awaited": "Waiting for its box", "silent": "Silent"}.get(bed.contact, "Catching up")
    status = record.status.replace("_", " ").capitalize()
    if bed.kiosk:
        return f"Kiosk: {status.lower()}" if record.status == Status.NO_CAMERA else "Kiosk"
    if record.standby:
        return "Standby"
    return f"Not on watch: {status.lower()}" if record.on_watch is False else status


def _alarm_line(bed: Bed, alert: Alert) -> AlarmLine:
    declared = alert.declared
    return AlarmLine(
        id=alert.id,
        bed_id=bed.id,
        bed=bed.title,
        kind=alert.kind,
        priority=alert.priority,
        words=declared.words,
        advice=declared.advice,
        detail=alert.detail,
        vital=declared.vital.name if declared.vital else "",
        since=alert.since,
        stands=alert.stands,
        sounding=alert.sounding,
        silenced=alert.silenced,
        last_known=alert.stands and not alert.own and bed.contact != "current",
        acknowledged=alert.acknowledged,
        ended=alert.ended,
    )
