"""Metering, against a camera whose controls act some frames late."""

from collections import deque
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Box, Frame
from appliance.sources.camera.driver import Exposure, ExposureLimits
from appliance.sources.camera.metering import GOOD_LEVELS, Meter, fit, level_of
from appliance.sources.simulator import Scene, render

LIMITS = ExposureLimits(30, 200_000, 16)
FACE = Box(0, 0, 12, 12)


class Room:
    """A camera and its meter."""

    can_focus = focus_failed = False

    def __init__(self, light=1.0, fps=30, limits=LIMITS, gamma=2.2, coarse=False, buffers=4):
        self.light, self.face_shade, self.fps, self.limits = light, 1.0, fps, limits
        self.gamma, self.coarse, self.held, self.meterings = gamma, coarse, False, 0
        self.exposure = Exposure(10_000, 1)
        self.on_the_way = deque([self.exposure] * (buffers + 3), maxlen=buffers + 3)
        self.buffers = buffers
        self.t_s = 100.0
        self.meter = Meter(self, mains_hz=50)

    def expose(self, exposure):
        self.exposure = exposure

    def adapt(self):
        self.held, self.meterings = False, self.meterings + 1

    def hold(self):
        self.held = True

    def locks(self):
        return {"white balance": self.held}

    def run(self, seconds, face=None):
        """Each frame's mark, after checking that no change of exposure goes unmarked."""
        marks = []
        for _ in range(round(seconds * self.fps)):
            before = self.on_the_way[0]
            self.on_the_way.append(self.exposure)
            light = self.on_the_way[0].light
            light = self.light * (16 ** round(np.log(light) / np.log(16)) if self.coarse else light) / 1e5
            pixels = np.full((48, 48), light)
            pixels[:12, :12] *= self.face_shade
            self.t_s += 1 / self.fps
            picture = (255 * np.minimum(pixels, 1) ** (1 / self.gamma)).astype(np.uint8)
            if face:
                self.meter.aim(face)
            marks.append(self.meter.see(Frame(self.t_s, "grey", (picture,))).controls_changed)
            assert marks[-1] or self.on_the_way[0] == before
        return marks

    @property
    def level(self):
        return self.meter.lighting.level


@given(st.floats(0.06, 300), st.sampled_from([7.5, 15, 30]), st.floats(1.6, 2.8))
def test_any_usable_light_ends_locked_at_a_good_level(light, fps, gamma):
    room = Room(light, fps, gamma=gamma)
    room.run(18)
    assert GOOD_LEVELS[0] < room.level < GOOD_LEVELS[1]
    assert room.meter.lighting.locks == {"white balance": True}
    assert room.exposure.time_us < 1e6 / fps
    assert room.meterings == 1


@pytest.mark.parametrize(("fps", "can_focus"), [(7.5, False), (30, True)])
def test_the_exposure_is_not_judged_by_a_frame_that_was_taken_before_it(fps, can_focus):
    room = Room(2.1, fps)  # in which the camera's own first exposure is right, and the meter's too long
    room.can_focus, room.focus, room.focusing = can_focus, lambda face: None, lambda: False
    room.run(18)
    assert (room.level, room.meterings) == (pytest.approx(120, rel=0.13), 1)


@given(st.floats(1, 1e8), st.sampled_from([10_000, 1e6 / 120]))
def test_exposure_lasts_whole_flickers_unless_the_light_forbids(light, flicker_us):
    time_us, gain = fit(light, ExposureLimits(30, 31_600, 16), flicker_us)
    assert 30 <= time_us <= 31_600
    assert 1 <= gain <= 16
    flickers = time_us / flicker_us
    assert light <= 0.6 * flicker_us or flickers == pytest.approx(round(flickers))


@pytest.mark.parametrize("buffers", [4, 9])
def test_in_ordinary_light_the_lock_comes_within_two_seconds(buffers):
    assert not any(Room(light=0.5, buffers=buffers).run(4)[60:])


@given(st.floats(0.06, 300))
def test_a_control_is_given_time_to_come_through_a_long_queue_of_buffers(light):
    room = Room(light, buffers=9)
    assert not any(room.run(8)[-60:])
    assert GOOD_LEVELS[0] < room.level < GOOD_LEVELS[1]


def test_a_passing_shadow_and_a_small_change_leave_the_lock_alone():
    room = Room()
    room.run(5)
    room.light = 0.1
    marks = room.run(1.2)
    room.light = 0.6
    assert not any(marks + room.run(30))


@pytest.mark.parametrize("light", [0.1, 20])
def test_a_lasting_change_of_light_is_metered_once(light):
    room = Room()
    room.run(5)
    room.light = light
    assert any(room.run(6))
    assert not any(room.run(30))
    assert room.level == pytest.approx(120, rel=0.13)


def test_a_face_against_a_window_is_exposed_for_even_through_a_glance_away():
    room = Room()
    room.face_shade = 0.2
    room.run(5)
    room.run(4, FACE)
    assert room.level == pytest.approx(120, rel=0.13)
    assert not any(room.run(8) + room.run(5, FACE))
    room.run(20)
    assert not room.meter.lighting.on_face


def test_a_face_that_is_already_well_exposed_loses_no_time():
    room = Room()
    room.run(5)
    assert not any(room.run(5, FACE))


@pytest.mark.parametrize(
    "room", [{"light": 0}, {"light": 1e6}, {"limits": None, "light": 0.1}, {"coarse": True, "light": 1.0}]
)
def test_a_level_that_cannot_be_reached_is_not_hunted_for_ever(room):
    room = Room(**room)
    room.run(10)
    assert not any(room.run(60))


class RoomWithLens(Room):
    """Its lens searches for ever."""

    can_focus, focused_at = True, None

    def focus(self, face):
        self.focused_at = (self.t_s, self.on_the_way[0])

    def focusing(self):
        return True


@pytest.mark.parametrize("fps", [10, 30])
def test_the_lens_searches_at_the_final_exposure_and_gets_time_for_its_whole_range(fps):
    room = RoomWithLens(light=0.08, fps=fps)
    while not room.held and room.t_s < 160:
        room.run(1 / fps)
    started_s, exposure = room.focused_at
    assert exposure == room.exposure
    assert 120 < (room.t_s - started_s) * fps < 200


def test_a_lock_that_another_program_undoes_is_made_again():
    room = Room()
    room.run(5)
    room.held = False
    assert any(room.run(8))
    assert room.held


@pytest.mark.parametrize("face", [None, Box(-4, -4, 12, 12), Box(500, 500, 9, 9), Box(-90, -90, 9, 9)])
def test_the_level_is_at_full_range_wherever_the_face_is_said_to_be(face):
    pixels = np.full((48, 48, 2), (235, 128), np.uint8)
    assert level_of(Frame(0, "yuyv", (pixels,)), face) == 255


def test_a_pulse_is_read_through_a_change_of_light_and_the_new_exposure():
    """The drawn person is filmed through the meter's own exposure, with the pipeline aiming."""
    room, pipeline, readings = Room(fps=15), Pipeline(Options()), []
    for frame in render(Scene(width=320, height=240, fps=15, seconds=45, light=0.5)):
        room.on_the_way.append(room.exposure)
        light = (1.0 if frame.t_s < 20 else 0.2) * room.on_the_way[0].light / 10_000
        filmed = replace(frame, planes=(cv2.convertScaleAbs(frame.planes[0], alpha=light ** (1 / 2.2)),))
        readings += pipeline.feed(room.meter.see(filmed))
        if pipeline.subject:
            room.meter.aim(pipeline.subject.box)
    assert room.meterings >= 2
    assert all(reading.pulse_bpm == pytest.approx(72, abs=4) for reading in readings if reading.pulse_bpm)
    assert readings[17].pulse_bpm
    assert readings[-1].pulse_bpm
