from dataclasses import replace

import pytest

from appliance.errors import Fault
from appliance.events import Check
from appliance.health.camera import checks
from appliance.sources.camera.metering import Lighting
from appliance.sources.live import CameraFacts

LIT = Lighting(120, on_face=True, locks={"exposure": True}, may_flicker=False)
GOOD = CameraFacts("Webcam", wanted_fps=30, width=640, height=480, fps=29.9, lighting=LIT)


@pytest.mark.parametrize(
    ("change", "trouble"),
    [
        ({}, {}),
        ({"fps": 16}, {"Frame rate": "warning"}),
        ({"fps": 2}, {"Frame rate": "failed"}),
        ({"fps": 10, "wanted_fps": None, "lighting": None}, {}),
        ({"fps": 0}, {"Camera": "warning"}),
        ({"warning": Fault("Pi camera", "broken", "Mend it.")}, {"Camera": "warning"}),
        ({"lighting": replace(LIT, locks={"exposure": False})}, {"Locks": "warning"}),
        ({"lighting": replace(LIT, focus_failed=True)}, {"Locks": "warning"}),
        ({"lighting": replace(LIT, level=10, locks=None)}, {}),
        ({"lighting": replace(LIT, level=55)}, {"Light": "warning"}),
        ({"lighting": replace(LIT, level=10)}, {"Light": "failed"}),
        ({"lighting": replace(LIT, level=250)}, {"Light": "failed"}),
        ({"lighting": replace(LIT, may_flicker=True)}, {"Light": "warning"}),
    ],
)
def test_each_trouble_is_found_and_has_a_remedy(change, trouble):
    found = [check for check in checks(replace(GOOD, **change)) if check.level in ("warning", "failed")]
    assert {check.name: check.level for check in found} == trouble
    assert all(check.remedy for check in found)


def test_a_fault_leaves_nothing_else_called_good():
    first, *rest = checks(replace(GOOD, fault=Fault("Webcam", "not found", "Plug it in.")))
    assert first == Check("Camera", "failed", "Webcam: not found.", "Plug it in.")
    assert {check.level for check in rest} == {"skipped"}
