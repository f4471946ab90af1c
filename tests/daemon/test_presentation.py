import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from appliance.daemon.presentation import presented
from appliance.readings import Box, Frame, Status, Subject
from appliance.settings.schema import validate
from appliance.signage.guide import OVAL, RING
from tests.displays.states import STATES, kiosk, without_pulse

FRAME = Frame(0, "grey", (np.zeros((480, 640), np.uint8),))
VISIT = kiosk("guiding", "Too far", "Come closer", lambda **changes: without_pulse(Status.TOO_FAR, **changes))


def outline(face, snapshot=VISIT, mirror=False):
    return presented(snapshot, validate({"camera.mirror": mirror}), (FRAME, Subject(face))).outline


def test_the_outline_moves_as_in_a_mirror_and_only_during_a_visit():
    on_the_left = Box(100, 144, 192, 192)
    assert outline(on_the_left).x > 0 > outline(on_the_left, mirror=True).x and outline(on_the_left).size == 1
    assert [outline(on_the_left, STATES[name]) for name in ("measuring", "inviting", "within")] == [None] * 3


@given(st.integers(-50, 640), st.integers(-50, 480), st.integers(10, 480))
def test_the_outline_stays_inside_the_ring(x, y, side):
    face = outline(Box(x, y, side, side))
    assert math.hypot(face.x, face.y) + OVAL[1] * face.size < RING


def test_the_language_and_the_tones_follow_the_settings():
    settings = validate({"language": "ar", "kiosk.sound": "speech"})
    assert presented(STATES["measuring"], settings, None).language == "ar"
    assert (
        presented(VISIT, settings, None).kiosk_tones and not presented(VISIT, validate({}), None).kiosk_tones
    )
