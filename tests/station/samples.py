"""Snapshots and records to send."""

from datetime import datetime, timedelta, timezone

from appliance.events import Alarm, AlarmEvent, Snapshot, Stamp
from appliance.readings import Reading, Status, Waves
from appliance.station.record import Schedule

START = datetime(2026, 3, 14, 9, 30, tzinfo=timezone(timedelta(hours=1)))
HIGH = Alarm("pulse_high", "high", "Pulse high", "131, limit 120")
LOST = Alarm("no_reading", "low", "No reading", "No face")
HOSTILE_BEDS = [
    "A|B^C&D~E\\F",
    'Ward 3, "bay" 2',
    "two\r\nlines",
    "#+/$",
    "=1+1",
    "'@x",
    "../..",
    "Süd 床",
    '""',
]

_WAVES = Waves.gap(0)


def snapshot(t=12, pulse_bpm=72.4, *, bed="Bed 4", time=None, clock_set=True, verified=True, **rest):
    if pulse_bpm is None:
        reading = Reading(t, Status.NO_FACE, _WAVES)
    else:
        reading = Reading(t, Status.MEASURING, _WAVES, pulse_bpm, 15.2, 0.83, 9, 71.8, verified=verified)
    stamp = Stamp(time or START + timedelta(seconds=t), clock_set)
    return Snapshot(reading, _WAVES, float(t), stamp, bed, **rest)


def alarm(t, change="start", which=HIGH, **rest):
    """The snapshot in which an alarm changes."""
    standing = () if change == "end" else (which,)
    return snapshot(t, 131.0, alarms=standing, events=(AlarmEvent(change, which),), **rest)


def record(source=None, *, seq=1, run="5f3a9c01", delay_s=0.0, **rest):
    """The first record that a snapshot gives."""
    first = next(Schedule(1).records(source or snapshot(**rest)))
    return first._replace(run=run, seq=seq, delay_s=delay_s)
