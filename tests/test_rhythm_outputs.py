"""`irregular` and `sdnn_ms` on the way out. What is not known must never read as regular, or as 0."""

import json
from dataclasses import replace

import hl7
import pytest
from jinja2 import Template

from appliance.events import KioskResult
from appliance.settings.station import Hl7
from appliance.station import lines
from appliance.station.discovery import announcements
from appliance.station.hl7 import to_message
from appliance.station.record import Schedule
from appliance.web.metrics import exposition
from tests.station.samples import snapshot

RHYTHMS = pytest.mark.parametrize(("irregular", "sdnn_ms"), [(True, None), (False, 41.5), (None, None)])


def showing(irregular, sdnn_ms):
    plain = snapshot()
    return replace(plain, reading=replace(plain.reading, irregular=irregular, sdnn_ms=sdnn_ms))


def record_of(shown):
    return next(Schedule(1).records(shown))._replace(run="abcd1234", seq=1, delay_s=0)


@RHYTHMS
def test_the_lines_carry_them(irregular, sdnn_ms):
    record = record_of(showing(irregular, sdnn_ms))
    for line in (lines.to_jsonl(record), lines.to_csv(record, 2)):
        fields = lines.decode(line).fields()
        assert (fields["irregular"], fields["sdnn_ms"]) == (irregular, sdnn_ms)


@RHYTHMS
def test_hl7_carries_them(irregular, sdnn_ms):
    message = hl7.parse(to_message(record_of(showing(irregular, sdnn_ms)), Hl7()))
    values = {str(row[3]).partition("^")[0]: str(row[5]) for row in message.segments("OBX")}
    assert values.get("IRREGULAR", "") == {True: "true", False: "false", None: ""}[irregular]
    assert values.get("SDNN", "") == str(sdnn_ms or "")


@RHYTHMS
def test_home_assistant_reads_them(irregular, sdnn_ms):
    record = json.loads(lines.to_jsonl(record_of(showing(irregular, sdnn_ms))))
    states = {
        topic.split("/")[-2]: Template(json.loads(config)["value_template"]).render(value_json=record)
        for topic, config in announcements("Bed 4", "ward/4", 1)
    }
    assert states["irregular"] == {True: "ON", False: "OFF", None: "None"}[irregular]
    assert states["sdnn"] == str(sdnn_ms)


@RHYTHMS
def test_the_metrics_have_a_sample_only_for_what_is_known(irregular, sdnn_ms):
    text = exposition(showing(irregular, sdnn_ms), {}, [])
    samples = {
        line.partition("{")[0]: float(line.split()[-1]) for line in text.splitlines() if line[0] != "#"
    }
    assert (samples.get("pulsebox_irregular"), samples.get("pulsebox_sdnn_ms")) == (irregular, sdnn_ms)


def test_a_kiosk_sends_the_rhythm_of_its_result():
    result = KioskResult("within_range", 88, 16, irregular=True)
    fields = record_of(replace(showing(False, 41.5), mode="kiosk", events=(result,))).fields()
    assert (fields["kind"], fields["irregular"], fields["sdnn_ms"]) == ("kiosk", True, None)
