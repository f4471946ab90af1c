"""Frames that only repeat the one before."""

from dataclasses import replace

import pytest

from appliance.readings import Status
from appliance.vision.repeats import Repeats
from tests.pipeline.test_silence import compressed
from tests.pipeline.test_time import trace
from tests.scenes import assert_none_wrong, film, pulses, read


def padded(items, times, fps):
    return (replace(item, t_s=item.t_s + copy / fps) for item in items for copy in range(times))


def test_a_padded_slow_camera_gives_no_wrong_pulse():
    assert_none_wrong(pulses(read(padded(film(seconds=16, fps=5, pulse_bpm=175), 6, 30))), 175, 5)


def test_a_padded_trace_reads_as_it_does_unpadded():
    rows = trace(14, fps=15)
    plain = pulses(read(rows), 1, 13)
    assert plain[-1]
    assert pulses(read(padded(rows, 2, 30)), 1, 13) == pytest.approx(plain, abs=0.5)


@pytest.mark.parametrize("times", [1, 3])
def test_only_repeats_are_left_out_after_lossy_coding(tmp_path, times):
    frames = padded(film(seconds=60 / times, fps=1), times, 10)
    repeats = Repeats()
    with compressed(frames, tmp_path / "padded.mp4", key_every=250, quality=14) as recording:
        new = [repeats.is_new(frame) for frame in recording]
    assert new[18:] == [n % times == 0 for n in range(18, 60)]


def test_a_frozen_picture_is_no_camera():
    frames = list(film(seconds=10))
    readings = read(frames + [replace(frames[-1], t_s=10 + n / 15) for n in range(60)])
    assert readings[10].pulse_bpm
    assert {(readings[t].status, readings[t].presence) for t in (12, 13)} == {(Status.NO_CAMERA, None)}
