import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from appliance.errors import Fault
from appliance.readings import Box, Frame, Subject, Waves
from appliance.vital_signs import fields_of
from tests.care.seconds import reading
from tests.history.records import HIGH


def samples(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    return [sample for family in families for sample in family.samples]


def test_the_reading_has_the_fields_that_analyze_prints_and_its_marks(api, box):
    seen = replace(reading(81.0, verified=False), method="count")
    box.show(reading=seen, simulated=True)
    answer = api.get("/api/v1/reading").json
    assert answer.items() >= fields_of(seen).items()
    assert (answer["verified"], answer["simulated"], answer["breathing_bpm"]) == (False, True, None)


def test_a_gap_in_a_trace_is_null(api, box):
    wave = np.array([0.12345, np.nan, -1], np.float32)
    box.show(waves=Waves(5, wave, wave, wave, (np.float32(5.0),)))
    answer = api.get("/api/v1/live")
    assert "NaN" not in answer.text
    assert answer.json["traces"]["ecg"] == [0.123, None, -1]


def test_a_view_only_token_is_not_shown_notices(api, stranger, box, access):
    box.show(notices=(Fault("Settings file", "broken"),))
    headers = {"Authorization": f"Bearer {access.add_token('lobby', view_only=True)}"}
    assert api.get("/api/v1/reading").json["notices"] == ["Settings file: broken."]
    assert stranger.get("/api/v1/reading", headers=headers).json["notices"] == []


def test_the_setup_code_never_leaves_by_the_api(api, box):
    box.show(setup_code="K7XM-3XHD")
    assert all("K7XM" not in api.get(path).text for path in ("/api/v1/live", "/metrics", "/", "/login"))


def test_the_stream_sends_each_change_and_ends_with_its_token(api, box, access):
    with api.get("/api/v1/events") as stream:
        events = (json.loads(chunk.removeprefix(b"data: ")) for chunk in stream.response)
        assert next(events)["pulse_bpm"] == 72.4
        box.show(alarms=(HIGH,))
        assert next(events)["alarms"][0]["kind"] == "pulse_high"
        access.revoke_token("script")
        box.show()
        assert list(events) == []


@pytest.mark.parametrize(
    "body", [b"", b"on", b"[]", b"{}", b'{"on": "no"}', b'{"on": true, "x": 1}', b"\xff"]
)
def test_a_bad_body_is_refused_and_changes_nothing(api, box, body):
    answer = api.put("/api/v1/standby", data=body)
    assert (answer.status_code, box.snapshot().standby) == (400, False)
    assert answer.json["error"]


def test_the_preview_is_the_frame_with_its_regions(api, box):
    red = np.full((480, 640, 3), (0, 0, 200), np.uint8)
    box.seen = Frame(0, "bgr", (red,)), Subject(Box(160, 120, 320, 240))
    box.show(simulated=True)
    answer = api.get("/api/v1/preview.jpg")
    picture = cv2.imdecode(np.frombuffer(answer.data, np.uint8), cv2.IMREAD_COLOR)
    assert picture.shape == (360, 480, 3)
    assert picture[200, 200] == pytest.approx((0, 0, 200), abs=3)
    assert picture[2, 2].max() < 30, "the SIMULATED label"
    assert (red == (0, 0, 200)).all()
    assert json.loads(answer.headers["Pulsebox-Regions"]) == {"face": [0.25, 0.25, 0.5, 0.5], "chest": None}


def test_the_preview_can_be_forbidden(api):
    assert api.get("/api/v1/preview.jpg").status_code == 204
    api.patch("/api/v1/settings", json={"web.preview": False})
    assert api.get("/api/v1/preview.jpg").status_code == 403


def test_metrics_mark_the_pulse_and_keep_the_bed_name_as_text(api, box):
    bed = 'a"b\\c\nd}'
    box.show(reading=reading(81.0, verified=False), simulated=True, bed=bed, alarms=(HIGH,))
    raised = {sample.name: sample for sample in samples(api) if sample.value}
    pulse = raised["pulsebox_pulse_bpm"]
    assert pulse.value == 81
    assert pulse.labels == {"bed": bed, "simulated": "true", "method": "adaptive", "verified": "false"}
    assert raised["pulsebox_alarm"].labels["kind"] == "pulse_high"
    assert raised["pulsebox_status"].labels["status"] == "measuring"
    assert raised["pulsebox_dropped_frames_total"].value == 3
    assert "pulsebox_check_ok" not in raised


def test_metrics_have_no_sample_for_what_is_not_known(api, box):
    box.show(reading=reading(None))
    unknown = {"pulsebox_pulse_bpm", "pulsebox_breathing_bpm", "pulsebox_temperature_celsius"}
    assert not unknown & {sample.name for sample in samples(api)}


def test_healthz_says_when_measuring_is_hung(stranger, box):
    box.progressing = False
    assert stranger.get("/healthz").status_code == 503
