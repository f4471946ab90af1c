"""The history as a FHIR R4 bundle of Observations in the vital-signs profiles."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby
from statistics import fmean
from typing import Any, NamedTuple
from uuid import UUID, uuid5

from appliance.history.rows import EventRow, ReadingRow

TERMS = "http://terminology.hl7.org/CodeSystem"
IDS = UUID("0b8f6d0e-5c0a-4a0b-9a57-3f6b1f0c7e21")  # ids follow content, so exporting twice makes no doubles

Resource = dict[str, Any]


class Vital(NamedTuple):
    field: str
    loinc: str
    name: str
    unit: str
    profile: str


PULSE = Vital("pulse_bpm", "8867-4", "Heart rate", "beats/minute", "heartrate")
BREATHING = Vital("breathing_bpm", "9279-1", "Respiratory rate", "breaths/minute", "resprate")


def bundle(readings: Iterable[ReadingRow], events: Iterable[EventRow]) -> Iterator[str]:
    """The bundle's JSON in pieces, since a month of it would not fit a small board's memory."""
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    yield f'{{"resourceType": "Bundle", "type": "collection", "timestamp": "{now}"'
    count = 0
    for count, resource in enumerate(chain(_means(readings), _kiosk_results(events)), 1):
        name = str(uuid5(IDS, json.dumps(resource)))
        entry = json.dumps({"fullUrl": f"urn:uuid:{name}", "resource": resource | {"id": name}})
        yield (', "entry": [\n' if count == 1 else ",\n") + entry
    yield "]}\n" if count else "}\n"  # FHIR forbids an empty list


def _means(readings: Iterable[ReadingRow]) -> Iterator[Resource]:
    """A mean never reaches across a gap in the pulse, or a change in how the numbers are marked."""

    def alike(row: ReadingRow) -> object:
        minute = row.time.timestamp() // 60
        return minute, row.bed, row.simulated, row.clock_set, row.method, row.verified, row.pulse_bpm is None

    for _, group in groupby(readings, alike):
        rows = list(group)
        for vital in (PULSE, BREATHING):
            if known := [row for row in rows if getattr(row, vital.field) is not None]:
                times, first = [row.time for row in known], known[0]
                period = {"effectivePeriod": {"start": _iso(min(times)), "end": _iso(max(times))}}
                mean = fmean(getattr(row, vital.field) for row in known)
                method = f"Camera, mean of {len(known)} s" + (f", {first.method}" if vital is PULSE else "")
                verified = first.verified or vital is BREATHING
                yield _observation(vital, mean, first, method, verified=verified) | period


def _kiosk_results(events: Iterable[EventRow]) -> Iterator[Resource]:
    for event in events:
        for vital in (PULSE, BREATHING):
            if event.kind == "kiosk" and (value := getattr(event, vital.field)) is not None:
                when = {"effectiveDateTime": _iso(event.time)}
                yield _observation(vital, value, event, "Camera, kiosk result", verified=True) | when


def _observation(
    vital: Vital, value: float, row: ReadingRow | EventRow, method: str, *, verified: bool
) -> Resource:
    doubts = {
        "Simulated: not measured on a person.": row.simulated,
        "Unverified: the adaptive method did not confirm it.": not verified,
        "The box's clock was not set, so the time may be wrong.": not row.clock_set,
    }
    notes = [{"text": text} for text, holds in doubts.items() if holds]
    observation: Resource = {
        "resourceType": "Observation",
        "meta": {"profile": [f"http://hl7.org/fhir/StructureDefinition/{vital.profile}"]},
        "status": "preliminary" if notes else "final",
        "category": [{"coding": [_coding(f"{TERMS}/observation-category", "vital-signs", "Vital Signs")]}],
        "code": {"coding": [_coding("http://loinc.org", vital.loinc, vital.name)], "text": vital.name},
        # The box knows the bed, and not who is in it.
        "subject": {"type": "Patient", "display": f"Unidentified person at {row.bed}"},
        "method": {"text": method},
        "valueQuantity": {
            "value": round(value, 1),
            "unit": vital.unit,
            "system": "http://unitsofmeasure.org",
            "code": "/min",
        },
    }
    if notes:
        observation["note"] = notes
    if row.simulated:
        observation["meta"]["security"] = [_coding(f"{TERMS}/v3-ActReason", "HTEST", "test health data")]
    if not verified:
        statuses = "http://hl7.org/fhir/uv/pocd/CodeSystem/measurement-status"
        observation["interpretation"] = [{"coding": [_coding(statuses, "questionable", "Questionable")]}]
    return observation


def _coding(system: str, code: str, display: str) -> dict[str, str]:
    return {"system": system, "code": code, "display": display}


def _iso(time: datetime) -> str:
    return time.isoformat(timespec="seconds")
