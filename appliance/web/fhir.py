"""The history as a FHIR R4 bundle of Observations in the vital-signs profiles."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby
from statistics import fmean, mode
from typing import Any
from uuid import UUID, uuid5

from appliance.history.rows import EventRow, ReadingRow
from appliance.vital_signs import NUMBERS, PULSE, VITALS, Number

TERMS = "http://terminology.hl7.org/CodeSystem"
IDS = UUID("0b8f6d0e-5c0a-4a0b-9a57-3f6b1f0c7e21")

Resource = dict[str, Any]
Named = tuple[object, Resource]  # with what makes it the same one in another export

_CODED = {vital: vital.loinc for vital in NUMBERS if vital.loinc}


def bundle(readings: Iterable[ReadingRow], events: Iterable[EventRow], box: str) -> Iterator[str]:
    """The bundle's JSON in pieces, since a month of it would not fit a small board's memory.

    `readings` must begin on a whole minute. An id then names the box, the vital and the minute, so a server
    that is sent a minute again, or more of it, updates what it has.
    """
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    yield f'{{"resourceType": "Bundle", "type": "collection", "timestamp": "{now}"'
    count = 0
    for count, (identity, resource) in enumerate(chain(_means(readings), _kiosk_results(events)), 1):
        name = str(uuid5(IDS, json.dumps([box, identity])))
        entry = json.dumps({"fullUrl": f"urn:uuid:{name}", "resource": resource | {"id": name}})
        yield (', "entry": [\n' if count == 1 else ",\n") + entry
    yield "]}\n" if count else "}\n"  # FHIR forbids an empty list


def _means(readings: Iterable[ReadingRow]) -> Iterator[Named]:
    """A mean never reaches across a gap in the pulse, or a change in how the numbers are marked."""

    def marks(row: ReadingRow) -> tuple[object, ...]:
        return row.bed, row.simulated, row.clock_set, row.method, row.verified, row.vitals[PULSE.key] is None

    for minute, its_rows in groupby(readings, lambda row: row.time.timestamp() // 60):
        met: Counter[object] = Counter()
        for alike, group in groupby(its_rows, marks):
            met[alike] += 1
            rows = list(group)
            for vital in _CODED:
                if known := [row for row in rows if row.vitals[vital.key] is not None]:
                    mean = _mean(vital, known)
                    # A clock that is not set goes through the same minutes after each start.
                    yield [vital.key, minute, alike, met[alike]] if known[0].clock_set else mean, mean


def _mean(vital: Number, rows: list[ReadingRow]) -> Resource:
    times, first = [row.time for row in rows], rows[0]
    method = f"Camera, mean of {len(rows)} s" + (f", {first.method}" if vital.by_method else "")
    observation = _observation(vital, rows, method, verified=first.verified or not vital.by_method)
    return observation | {"effectivePeriod": {"start": _iso(min(times)), "end": _iso(max(times))}}


def _kiosk_results(events: Iterable[EventRow]) -> Iterator[Named]:
    for event in events:
        for vital in _CODED:
            if event.kind == "kiosk" and event.vitals[vital.key] is not None:
                result = _observation(vital, [event], "Camera, kiosk result", verified=True)
                result["effectiveDateTime"] = _iso(event.time)
                yield result, result


def _observation(
    vital: Number, rows: list[ReadingRow] | list[EventRow], method: str, *, verified: bool
) -> Resource:
    row, loinc = rows[0], _CODED[vital]
    doubts = {
        "Simulated: not measured on a person.": row.simulated,
        "Unverified: the adaptive method did not confirm it.": not verified,
        "The box's clock was not set, so the time may be wrong.": not row.clock_set,
    }
    meta: Resource = {}
    if vital.fhir_profile:
        meta["profile"] = [f"http://hl7.org/fhir/StructureDefinition/{vital.fhir_profile}"]
    if row.simulated:
        meta["security"] = [_coding(f"{TERMS}/v3-ActReason", "HTEST", "test health data")]
    notes = [{"text": text} for text, holds in doubts.items() if holds]
    observation: Resource = {
        "resourceType": "Observation",
        "meta": meta,
        "status": "preliminary" if notes else "final",
        "category": [{"coding": [_coding(f"{TERMS}/observation-category", "vital-signs", "Vital Signs")]}],
        "code": {"coding": [_coding("http://loinc.org", *loinc)], "text": loinc.name},
        # The box knows the bed, and not who is in it.
        "subject": {"type": "Patient", "display": f"Unidentified person at {row.bed}"},
        "method": {"text": method},
        "valueQuantity": {
            "value": round(fmean(_known(vital.key, rows)), 1),
            "unit": vital.unit.words,
            "system": "http://unitsofmeasure.org",
            "code": vital.unit.ucum,
        },
        "note": notes,
        # Flags and choices go with the numbers, so that every entry has a quantity.
        "component": [
            {"code": {"text": other.label}, "valueCodeableConcept": {"text": other.words(mode(values))}}
            for other in VITALS
            if not isinstance(other, Number) and (values := _known(other.key, rows))
        ],
    }
    if not verified:
        statuses = "http://hl7.org/fhir/uv/pocd/CodeSystem/measurement-status"
        observation["interpretation"] = [{"coding": [_coding(statuses, "questionable", "Questionable")]}]
    return {name: element for name, element in observation.items() if element}  # FHIR forbids empty ones


def _known(key: str, rows: list[ReadingRow] | list[EventRow]) -> list[Any]:
    return [row.vitals[key] for row in rows if row.vitals[key] is not None]


def _coding(system: str, code: str, display: str) -> dict[str, str]:
    return {"system": system, "code": code, "display": display}


def _iso(time: datetime) -> str:
    return time.isoformat(timespec="seconds")
