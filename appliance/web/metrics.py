"""Prometheus's text format. A vital that is not known has no sample, rather than a 0."""

from collections.abc import Iterator, Mapping, Sequence

from appliance.alarm_kinds import ALARM_KINDS
from appliance.events import Check, Snapshot
from appliance.readings import Reading, Status
from appliance.vital_signs import VITALS, Choice, Vital
from appliance.web.backend import Gauge

GAUGES: dict[Gauge, tuple[str, str]] = {
    "frame_rate_hz": ("frame_rate_hertz", "Frames that the camera delivers in a second."),
    "dropped_frames": ("dropped_frames_total", "Frames lost since the camera was opened."),
    "temperature_c": ("temperature_celsius", "The board's temperature."),
    "outbox_depth": ("outbox_records", "Records waiting for the nurse station."),
    "rejected_messages": ("rejected_messages", "Messages that a receiver rejected, and that are kept."),
    "uptime_s": ("uptime_seconds", "Time since the box started."),
}

Sample = tuple[dict[str, object], float | None]


def exposition(snapshot: Snapshot, gauges: Mapping[Gauge, float], checks: Sequence[Check]) -> str:
    reading, standing = snapshot.reading, {alarm.kind for alarm in snapshot.alarms}
    marks: dict[str, object] = {"bed": snapshot.bed, "simulated": snapshot.simulated}
    families: list[tuple[str, str, list[Sample]]] = [
        *((vital.key, vital.meaning, _samples(vital, reading, marks)) for vital in VITALS),
        ("quality_ratio", "The signal's quality.", [(marks, reading.quality)]),
        ("status", "1 for the current one.", [(marks | {"status": s}, s is reading.status) for s in Status]),
        ("alarm", "1 while it stands.", [(marks | {"kind": k}, k in standing) for k in ALARM_KINDS]),
        ("standby", "1 in standby.", [(marks, snapshot.standby)]),
        ("on_watch", "1 while the box is on watch.", [(marks, snapshot.on_watch)]),
        (
            "check_ok",
            "1 while a part, such as a station link, is in order.",
            [({"check": check.name}, check.level == "ok") for check in checks if check.level != "skipped"],
        ),
    ]
    families += [(name, help, [({}, gauges.get(gauge))]) for gauge, (name, help) in GAUGES.items()]
    return "".join(line for name, help, samples in families for line in _family(name, help, samples))


def _samples(vital: Vital, reading: Reading, marks: dict[str, object]) -> list[Sample]:
    """A flag is 1 or 0. A choice has a sample for each that it could be, with 1 for the one that it is."""
    value = vital.of(reading)
    if vital.by_method:
        marks = marks | {"method": reading.method, "verified": reading.verified}
    if value is None:
        return []
    if isinstance(vital, Choice):
        return [(marks | {vital.key: choice}, choice == value) for choice in vital.choices]
    return [(marks, float(value))]


def _family(name: str, help: str, samples: Sequence[Sample]) -> Iterator[str]:
    yield f"# HELP pulsebox_{name} {help}\n"
    yield f"# TYPE pulsebox_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{label}="{_escaped(text)}"' for label, text in labels.items())
            yield f"pulsebox_{name}{f'{{{pairs}}}' if pairs else ''} {float(value)}\n"


def _escaped(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
