"""Whole scenes with nothing to measure, and the reason that each gives."""

import av
import numpy as np
import pytest

from appliance.readings import Frame, Presence, Status
from appliance.sources.recordings.recording import read_recording
from appliance.sources.simulator import LAMP_BGR
from tests.scenes import assert_all_near, assert_no_number, film, pulses, read, repainted


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"sway_hz": 1.2},
        {"sway_hz": 0.3, "sway": (0, 0.02)},
        {"sway_hz": 1.3, "sway": (0.003, 0.003), "grey": True},
        {"sway_hz": 0.6, "grey": True},
        {"lamp_hz": 1.3},
        {"lamp_hz": 1.3, "grey": True},
        {"lamp_hz": 1.3, "face_size": 0.7},
    ],
    ids=str,
)
def test_a_photograph_gives_no_number(scene):
    readings = read(film(seconds=26, fps=10, pulse_bpm=0, breathing_bpm=0, **scene))
    assert readings[26].subject is not None
    assert_no_number(readings)


@pytest.mark.parametrize("region", ["face", "skin", "frame"])
def test_television_noise_gives_no_number(region):
    rng = np.random.default_rng(1)
    frames = (Frame(n / 10, "bgr", (rng.integers(0, 256, (120, 160, 3), np.uint8),)) for n in range(250))
    assert_no_number(read(frames, region=region))


@pytest.mark.parametrize("region", ["skin", "frame"])
def test_a_lamp_on_a_photograph_is_no_pulse_in_any_region(region):
    assert_no_number(read(film(seconds=14, pulse_bpm=0, breathing_bpm=0, lamp_hz=1.3), region=region))


@pytest.mark.parametrize(
    ("scene", "status"),
    [
        ({"present": False}, Status.NO_FACE),
        ({"face_size": 0.12}, Status.TOO_FAR),
        ({"light": 0.12}, Status.TOO_DARK),
        ({"light": 0.02}, Status.TOO_DARK),
        ({"light": 1.7}, Status.TOO_BRIGHT),
        ({"light": 6}, Status.TOO_BRIGHT),
        ({"sway_hz": 1.1, "sway": (0.15, 0.05)}, Status.MOVING),
        ({}, Status.ACQUIRING),
    ],
    ids=str,
)
def test_the_status_names_what_is_in_the_way(scene, status):
    assert read(film(seconds=4, **scene))[4].status == status


def test_a_wall_has_no_skin():
    assert read(film(seconds=2, present=False), region="skin")[2].status == Status.NO_FACE


@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize("grey", [False, True])
def test_bands_of_light_that_roll_through_the_picture_are_no_pulse(bands, grey):
    def lit(picture, t_s):
        wave = np.sin(2 * np.pi * (1.3 * t_s + bands * np.arange(240) / 240))[:, None]
        return (picture * (1 + wave * 0.01 if grey else 1 + wave[..., None] * LAMP_BGR)).astype(np.uint8)

    photograph = film(seconds=12, fps=10, pulse_bpm=0, breathing_bpm=0, grey=grey)
    assert_no_number(read(repainted(photograph, lit)))


def compressed(frames, path, key_every, quality):
    with av.open(path, "w") as file:
        stream = file.add_stream(
            "libx264", 10, {"crf": str(quality), "g": str(key_every), "preset": "veryfast"}
        )
        stream.width, stream.height = 320, 240
        for frame in frames:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame.planes[0], "bgr24")))
        file.mux(stream.encode())
    return read_recording(path)


@pytest.mark.parametrize("key_every", [12, 250], ids=["key frames", "B frames"])
def test_the_rhythm_of_a_compressed_photograph_is_no_pulse(tmp_path, key_every):
    photograph = film(seconds=16, fps=10, pulse_bpm=0, breathing_bpm=0, noise=4)
    with compressed(photograph, tmp_path / "photo.mp4", key_every, quality=16) as recording:
        assert_no_number(read(recording, region="frame"))


def test_a_pulse_a_little_off_the_key_frames_is_measured(tmp_path):
    with compressed(
        film(seconds=14, fps=10, pulse_bpm=57), tmp_path / "face.mp4", key_every=12, quality=2
    ) as recording:
        assert_all_near(pulses(read(recording), 9), 57, 2)


def test_a_still_picture_does_not_ask_for_a_face_where_none_is_sought():
    reading = read(film(seconds=14, present=False), region="frame")[14]
    assert (reading.status, reading.presence) == (Status.WEAK_SIGNAL, Presence.EMPTY)
