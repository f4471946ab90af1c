import csv
import io
from dataclasses import replace

import pytest
from fhir.resources.R4B.bundle import Bundle

from appliance.events import KioskResult, WatchEvent
from appliance.readings import Presence
from appliance.web.gate import MAX_DOWNLOADS
from tests.history.records import END, START, Run


@pytest.fixture
def run(box):
    """It starts on a whole minute, ten minutes ago."""
    run = Run(box.history, ago_s=600)
    return run.wait(59 - run.wall_s % 60)


def exported(api, name):
    with api.get(f"/api/v1/history/{name}") as answer:
        return answer.data


def rows(api, name):
    return list(csv.DictReader(io.StringIO(exported(api, name).decode("utf-8-sig"), newline="")))


def observations(api, query=""):
    """As an independent library reads them. R4B's Bundle and Observation are R4's."""
    bundle = Bundle.model_validate_json(exported(api, f"fhir.json{query}"))
    return [entry.resource for entry in bundle.entry or []]


def test_the_csv_marks_each_number_and_leaves_a_gap_empty(api, run):
    run.record(72.4).record(None).record(81.0, verified=False, simulated=True)
    found = [(row["pulse_bpm"], row["verified"], row["simulated"]) for row in rows(api, "readings.csv")]
    assert found == [("72.4", "true", "false"), ("", "false", "false"), ("81.0", "false", "true")]


def test_rhythm_variability_and_presence_reach_the_exports_and_the_summary(api, run):
    run.record(irregular=False, sdnn_ms=41.5, presence=Presence.IN_BED).wait(60).record(irregular=True)
    found = [(row["irregular"], row["sdnn_ms"], row["presence"]) for row in rows(api, "readings.csv")]
    assert found == [("false", "41.5", "in_bed"), ("true", "", "")]
    _, sdnn, irregular = observations(api)
    assert (sdnn.code.coding[0].code, sdnn.valueQuantity.value) == ("80404-7", 41.5)
    assert irregular.component[0].valueCodeableConcept.text == "Irregular pulse"
    summary = api.get("/api/v1/history").json["summary"]
    assert (summary["irregular"], summary["sdnn"]["highest"]) == ({"true": 1, "false": 1}, 41.5)


def test_standby_and_a_changed_limit_are_exported(api, run):
    limit = WatchEvent("limit", "changed", "alarms.pulse_high_bpm", "From 120 to 0")
    run.record(watch_events=(WatchEvent("standby", "start", "Standby"), limit))
    found = [(row["kind"], row["change"], row["detail"]) for row in rows(api, "events.csv")]
    assert found == [("standby", "start", ""), ("limit", "changed", "From 120 to 0")]


def test_alarms_have_their_own_csv(api, run):
    run.record(150, events=(START,)).record(72, events=(END,))
    assert [(row["kind"], row["change"]) for row in rows(api, "events.csv")] == [
        ("pulse_high", "start"),
        ("pulse_high", "end"),
    ]


@pytest.mark.parametrize(
    ("bed", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("A;=1+1", "A;=1+1"),
        ("\t@x", "'\t@x"),
        ("-2", "'-2"),
        ('Zoë, "a"\nb', 'Zoë, "a"\nb'),
    ],
)
def test_a_bed_name_stays_text(api, box, run, bed, cell):
    latest = run.record().latest
    box.history.record(replace(latest, bed=bed, reading=replace(latest.reading, t=9)))
    assert rows(api, "readings.csv")[-1]["bed"] == cell
    assert observations(api)[-1].subject.display.endswith(bed)


def test_the_bundle_has_a_vital_sign_for_each_rate_and_minute(api, run):
    run.record(70, 30, breathing=14).record(74, 30, breathing=16).record(90, 60)
    found = observations(api)
    assert [(each.code.coding[0].code, each.valueQuantity.value) for each in found] == [
        ("8867-4", 72),
        ("9279-1", 15),
        ("8867-4", 90),
    ]
    for each in found:
        assert (each.status, each.category[0].coding[0].code) == ("final", "vital-signs")
        assert (each.valueQuantity.system, each.valueQuantity.code) == ("http://unitsofmeasure.org", "/min")
        assert (each.effectivePeriod.end - each.effectivePeriod.start).seconds == 59
    assert len({each.id for each in found + observations(api)}) == 3


def test_a_minute_is_the_same_observation_wherever_an_export_begins_and_ends(api, run):
    first_s = run.wall_s + 1
    run.record(60, 20).record(None, 5).record(70, 35).record(80, 30).record(90, 30).record(100, 60)
    whole = [(each.id, each.valueQuantity.value) for each in observations(api)]
    assert [value for _, value in whole] == [60, 70, 85, 100]
    for end_s, expected in ((first_s + 90, whole[:3]), (first_s + 150, whole[2:])):
        cut = observations(api, f"?span_s=60&end_s={end_s}")
        assert [(each.id, each.valueQuantity.value) for each in cut] == expected


def test_the_bundle_never_blends_across_a_gap_or_a_mark(api, run):
    run.record(60, 5).record(None, 5).record(70, 5).record(80, 5, verified=False).record(
        90, 5, simulated=True
    )
    before, after, unverified, simulated = observations(api)
    assert [each.valueQuantity.value for each in (before, after, unverified, simulated)] == [60, 70, 80, 90]
    assert (after.note, after.interpretation, after.meta.security) == (None, None, None)
    assert (unverified.status, unverified.interpretation[0].coding[0].code) == ("preliminary", "questionable")
    assert (simulated.status, simulated.meta.security[0].code) == ("preliminary", "HTEST")


def test_the_bundle_has_measured_kiosk_results(api, run):
    run.record(None, events=(KioskResult("not_measured"), KioskResult("within_range", 66.0), START))
    (result,) = observations(api)
    assert (result.valueQuantity.value, result.effectiveDateTime.timestamp()) == (66, run.wall_s)


def test_an_empty_history_exports_cleanly(api):
    assert rows(api, "readings.csv") == observations(api) == []
    assert b"entry" not in exported(api, "fhir.json")


@pytest.mark.parametrize("query", ["span_s=0", "span_s=day", "span_s=1e99", "span=60"])
def test_a_bad_span_is_named(api, query):
    answer = api.get(f"/api/v1/history?{query}")
    assert answer.status_code == 400
    assert answer.json["error"].startswith("span")


@pytest.mark.parametrize(
    ("end_s", "status"), [("nan", 400), ("-1", 400), ("1e99", 400), ("0", 200), ("1e11", 200)]
)
def test_any_end_is_served_or_refused(api, run, end_s, status):
    run.record()
    for path in ("", "/fhir.json", "/readings.csv"):
        with api.get(f"/api/v1/history{path}?end_s={end_s}") as answer:
            assert (answer.status_code, bool(answer.data)) == (status, True)


def test_erasing_needs_a_confirmation(api, run):
    run.record()
    assert api.delete("/api/v1/history").status_code == 400
    assert len(rows(api, "readings.csv")) == 1
    assert api.delete("/api/v1/history?confirm=true").status_code == 204
    assert rows(api, "readings.csv") == []


def test_downloads_are_limited_and_give_their_place_back(api):
    held = [api.get("/api/v1/history/readings.csv") for _ in range(MAX_DOWNLOADS)]
    assert api.get("/api/v1/history/readings.csv").status_code == 503
    held[0].close()
    assert api.get("/api/v1/history/readings.csv").status_code == 200
