"""The box as it is now: its reading, traces and event stream, and the bedside buttons."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from flask import g, request, stream_with_context
from werkzeug import Response

from appliance.events import Alarm, KioskView, Limits, Mode, Snapshot
from appliance.readings import WAVE_HZ, Floats, MethodName, Status
from appliance.vital_signs import VITALS, fields_of, having
from appliance.web.access import Role
from appliance.web.authentication import caller_role
from appliance.web.kiosk import qr_rows
from appliance.web.operations import Input, as_json, holding, operation
from appliance.web.site import site

log = logging.getLogger(__name__)

STREAM_STEP_S = 0.25  # how late an event can be


@dataclass(frozen=True)
class ShownAlarm(Alarm):
    """An alarm that stands, with the key of the vital that it is about, if any."""

    vital: str | None = None


@dataclass(frozen=True)
@having({vital.key: vital.kind for vital in VITALS})
class Current:
    """A reading, and the state of the box that made it. A rate that is not known is null, never 0."""

    t: int
    status: Status
    quality: float
    beats: int
    mean_bpm: float | None
    method: MethodName
    verified: bool
    simulated: bool
    status_words: str
    remedy: str
    time: datetime
    clock_set: bool
    bed: str
    mode: Mode
    standby: bool
    on_watch: bool
    unheard: bool
    limits: dict[str, Limits]
    alarms: tuple[ShownAlarm, ...]
    kiosk: KioskView | None
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Traces:
    """Samples within -1 to 1, with null for a gap. `ecg` is drawn from the pulse, not measured."""

    start_s: float
    rate_hz: int
    ecg: list[float | None]
    pulse: list[float | None]
    breath: list[float | None]
    beats_s: tuple[float, ...]


@dataclass(frozen=True)
class Live:
    """All that a screen needs. `qr` is the kiosk result's QR code, as rows of 0 and 1."""

    reading: Current
    age_s: float
    traces: Traces
    qr: list[str]


class Standby(Input):
    on: bool


@operation("GET", "/reading", Role.VIEWER)
def reading() -> Current:
    """The current reading."""
    return _current(site().box.snapshot())


@operation("GET", "/live", Role.VIEWER)
def live() -> Live:
    """The current reading with the last 12 s of the traces."""
    snapshot = site().box.snapshot()
    waves = snapshot.waves
    ecg, pulse, breath = (_samples(wave) for wave in (waves.ecg, waves.pulse, waves.breath))
    return Live(
        _current(snapshot),
        round(time.monotonic() - snapshot.taken_s, 3),
        Traces(float(waves.start_s), WAVE_HZ, ecg, pulse, breath, tuple(map(float, waves.beats_s))),
        qr_rows(snapshot.kiosk.qr_text) if snapshot.kiosk else [],
    )


@operation("GET", "/events", Role.VIEWER, produces="text/event-stream")
def events() -> Response:
    """Server-sent events, each holding a reading: one a second, and one when an alarm changes."""

    def stream() -> Iterator[bytes]:
        sent_s = None
        while caller_role() >= Role.VIEWER:
            snapshot = site().box.snapshot()
            if snapshot.taken_s != sent_s:
                sent_s = snapshot.taken_s
                yield b"data: %b\n\n" % as_json(_current(snapshot))
            if site().closing.wait(STREAM_STEP_S):
                return

    return holding(site().streams, Response(stream_with_context(stream()), mimetype="text/event-stream"))


@operation("POST", "/silence")
def silence() -> None:
    """Silence the standing alarms for the time set in `alarms.silence_s`."""
    site().box.silence()
    log.info("Silence was pressed from %s.", request.remote_addr)


@operation("POST", "/listening")
def listening() -> None:
    """Say, every few seconds, that this client sounds the alarms. Meanwhile a reading is not `unheard`."""
    site().box.page_listens()


@operation("PUT", "/standby")
def standby(body: Standby) -> None:
    """Enter or leave standby, which is for an empty bed."""
    site().box.standby(body.on)
    log.info("Standby was turned %s from %s.", "on" if body.on else "off", request.remote_addr)


def _current(snapshot: Snapshot) -> Current:
    now = snapshot.reading
    return Current(
        **fields_of(now),  # type: ignore[arg-type]
        simulated=snapshot.simulated,
        status_words=now.status.words,
        remedy=now.remedy,
        time=snapshot.stamp.time.replace(microsecond=0),
        clock_set=snapshot.stamp.clock_set,
        bed=snapshot.bed,
        mode=snapshot.mode,
        standby=snapshot.standby,
        on_watch=snapshot.on_watch,
        unheard=snapshot.unheard,
        limits=dict(snapshot.limits),
        alarms=tuple(map(_shown, snapshot.alarms)),
        kiosk=snapshot.kiosk,
        notices=tuple(map(str, snapshot.notices)) if g.role > Role.VIEWER else (),  # they can quote settings
    )


def _shown(alarm: Alarm) -> ShownAlarm:
    vital = alarm.declared.vital
    return ShownAlarm(**vars(alarm), vital=vital.key if vital else None)


def _samples(wave: Floats) -> list[float | None]:
    """NaN becomes null on the way out."""
    samples: list[float | None] = np.round(wave.astype(float), 3).tolist()
    return samples
