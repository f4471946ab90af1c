"""Whole scenes with somebody to measure."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from appliance.readings import Frame, Presence, Status
from appliance.sources.simulator.bedroom import Spell, render_bedroom
from tests.scenes import assert_all_near, assert_none_wrong, breaths, film, pulses, read, repainted


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"fps": 7.5},
        {"roll_deg": 30},
        {"roll_deg": -90, "centre": (0.6, 0.5)},
        {"lamp_hz": 1.7},
        {"lamp_hz": 1.7, "grey": True},
        {"sway_hz": 0.8},
    ],
    ids=str,
)
def test_pulse_and_breathing_come_in_time_and_stay(scene):
    readings = read(film(seconds=26, **scene))
    assert_all_near(pulses(readings, 8), 72, 2)
    assert_all_near(breaths(readings, 22), 15, 1)
    assert readings[26].verified
    assert readings[26].mean_bpm == pytest.approx(72, abs=1)


@pytest.mark.parametrize("tone", range(1, 7))
def test_every_skin_tone_is_measured(tone):
    readings = read(film(seconds=16, tone=tone, width=640, height=480, fps=30 if tone > 4 else 15))
    assert_none_wrong(pulses(readings), 72, 3)
    assert_all_near(pulses(readings, 14), 72, 2)


def test_yunet_finds_a_lying_face(shared):
    model = shared / "models" / "face_detection_yunet_2023mar.onnx"
    readings = read(film(seconds=22, roll_deg=90, centre=(0.4, 0.5)), face_model=model)
    assert_all_near(pulses(readings, 8), 72, 2)
    assert_all_near(breaths(readings, 21), 15, 1)


def test_tinted_infrared_video_is_measured():
    def tint(grey, _):
        return cv2.merge([cv2.convertScaleAbs(grey, alpha=gain) for gain in (1.0, 0.8, 1.1)])

    frames = (replace(frame, layout="bgr") for frame in repainted(film(seconds=12, grey=True), tint))
    assert_all_near(pulses(read(frames), 9), 72, 2)


@pytest.mark.parametrize("announced", [False, True])
@pytest.mark.parametrize("gain", [0.6, 1.12])
def test_a_step_in_light_does_not_interrupt(gain, announced):
    frames = repainted(film(seconds=24), lambda p, t: cv2.convertScaleAbs(p, alpha=gain) if t >= 12 else p)
    readings = read(replace(frame, controls_changed=announced and frame.t_s == 12) for frame in frames)
    assert_all_near(pulses(readings, 8), 72, 2)


def test_dropped_frames_do_not_change_the_rate():
    rng = np.random.default_rng(1)
    readings = read(frame for frame in film(seconds=14, pulse_bpm=130) if rng.random() > 0.3)
    assert_all_near(pulses(readings, 8), 130, 2)


def test_the_numbers_go_within_two_seconds_of_leaving_and_the_person_within_ten():
    readings = read(film({"seconds": 22}, {"seconds": 10, "present": False}))
    assert readings[21].pulse_bpm and readings[21].breathing_bpm
    for reading in readings[24], readings[32]:
        assert (reading.status, reading.pulse_bpm, reading.breathing_bpm) == (Status.NO_FACE, None, None)
        assert np.isnan(reading.waves.ecg).all()
    assert (reading.beats, reading.mean_bpm, reading.subject) == (0, None, None)
    assert reading.presence is Presence.EMPTY


def test_the_number_goes_within_ten_seconds_of_the_pulse_stopping():
    readings = read(film({"seconds": 12}, {"seconds": 16, "pulse_bpm": 0}))
    assert readings[12].pulse_bpm
    assert set(pulses(readings, 18)) == {None}
    assert readings[28].status == Status.WEAK_SIGNAL


@pytest.mark.parametrize("other", [{"tone": 4}, {"centre": (0.25, 0.4)}], ids=["same place", "same looks"])
def test_a_new_person_inherits_nothing(other):
    readings = read(film({"seconds": 22}, {"seconds": 12, "pulse_bpm": 110, "breathing_bpm": 24, **other}))
    assert readings[21].breathing_bpm
    assert_none_wrong(pulses(readings, 23), 110, 3)
    assert set(breaths(readings, 23)) == {None}
    assert readings[24].beats == 0
    assert readings[34].subject != readings[21].subject
    assert readings[34].mean_bpm == pytest.approx(110, abs=2)


def covered(frames, from_s, to_s):
    return repainted(
        frames,
        lambda p, t: cv2.circle(p.copy(), (160, 96), 52, (105, 125, 165), -1) if from_s <= t < to_s else p,
    )


def test_a_face_hidden_for_three_seconds_is_the_same_person_with_their_numbers():
    readings = read(covered(film(seconds=26), 19, 22))
    assert readings[21].pulse_bpm is None
    assert_all_near(pulses(readings, 24), 72, 2)
    assert_all_near(breaths(readings, 24), 15, 1)
    assert readings[26].subject == readings[18].subject
    assert readings[26].beats > readings[18].beats


def test_at_a_kiosk_a_look_alike_who_follows_at_once_is_a_new_person():
    parts = {"seconds": 9}, {"seconds": 0.8, "present": False}, {"seconds": 10, "pulse_bpm": 96}
    readings = read(film(*parts), kiosk=True)
    assert readings[8].pulse_bpm and readings[19].subject != readings[8].subject
    assert_none_wrong(pulses(readings, 10), 96, 3)
    assert readings[19].pulse_bpm


def beside(frames, others, from_s):
    """The right half of `others` in place of that of `frames`, from a given time."""
    for frame, other in zip(frames, others, strict=True):
        picture = np.hstack([frame.planes[0][:, :160], other.planes[0][:, 160:]])
        yield Frame(frame.t_s, "bgr", (picture,)) if frame.t_s >= from_s else frame


def test_a_larger_passer_by_does_not_take_over():
    patient = film(seconds=26, centre=(0.25, 0.4), face_size=0.3)
    visitor = film(seconds=26, centre=(0.75, 0.4), face_size=0.45, pulse_bpm=115, seed=2)
    readings = read(beside(patient, visitor, 10))
    assert_all_near(pulses(readings, 8), 72, 2)


def test_a_poster_does_not_hide_a_person_who_comes_later():
    poster = film(seconds=24, centre=(0.25, 0.4), face_size=0.22, pulse_bpm=0, breathing_bpm=0)
    person = film(seconds=24, centre=(0.75, 0.4), face_size=0.4, seed=2)
    assert_all_near(pulses(read(beside(poster, person, 12)), 22), 72, 2)


@pytest.mark.parametrize("region", ["skin", "frame"])
def test_bare_skin_is_measured_without_a_face(region):
    forehead = repainted(film(seconds=12, face_size=1.3, centre=(0.5, 0.9)), lambda p, _: p[70:130].copy())
    assert_all_near(pulses(read(forehead, region=region), 9), 72, 2)


def test_skin_under_a_flickering_lamp_is_measured():
    assert_all_near(pulses(read(film(seconds=12, lamp_hz=1.7), region="skin"), 9), 72, 2)


def test_a_torso_alone_gives_breathing_and_no_pulse():
    readings = read(render_bedroom([Spell(25, breathing_bpm=15, covered=True)]), region="frame")
    assert_all_near(breaths(readings, 22), 15, 1.5)
    assert set(pulses(readings)) == {None}
