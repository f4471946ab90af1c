"""The demo and recordings as live sources. Real cameras are tested in camera/."""

import subprocess
import threading
import time

import numpy as np
import pytest

from appliance.errors import PulseboxError
from appliance.readings import Colour, Frame
from appliance.settings.camera import Camera
from appliance.sources.live import LiveSource
from appliance.sources.simulator import render
from tests.sources.camera.watching import read_until, take
from tests.waiting import wait_for


@pytest.fixture
def clip(tool, tmp_path):
    path = tmp_path / "clip.avi"
    picture = ["-f", "lavfi", "-i", "testsrc=size=160x120:rate=10:duration=1.2", "-c:v", "mjpeg"]
    subprocess.run([tool("ffmpeg"), "-v", "error", *picture, path], check=True)
    return path


def to_the_end(source):
    items = read_until(source, lambda facts: facts.fault)
    return items + list(iter(lambda: source.read(0), None))


def test_the_demo_is_simulated_at_the_set_size_and_no_faster_than_the_set_rate():
    with LiveSource(Camera(source="demo", width=160, height=120, fps=20)) as source:
        started_s = time.monotonic()
        last = take(source, 11)[-1]
        assert time.monotonic() - started_s >= last.t_s >= 0.5
        assert source.simulated
        assert (last.width, last.height) == (160, 120)
        assert source.facts().fps == pytest.approx(20)


def test_a_video_plays_once_at_its_own_pace_and_then_says_so(clip):
    with LiveSource(Camera(source=str(clip))) as source:
        started_s = time.monotonic()
        frames = to_the_end(source)
        assert time.monotonic() - started_s >= 1.1
        assert [frame.t_s for frame in frames] == pytest.approx([n / 10 for n in range(12)])
        assert str(source.facts().fault).startswith("Recording clip.avi: it has ended.")
        assert source.read(0.05) is None
        assert not source.simulated


def test_a_cut_off_video_gives_what_it_has_and_then_the_cause(clip):
    clip.write_bytes(clip.read_bytes()[: clip.stat().st_size * 2 // 3])
    with LiveSource(Camera(source=str(clip))) as source:
        assert 3 < len(to_the_end(source)) < 12
        assert "cut off" in str(source.facts().fault)


def test_a_colour_trace_plays_too(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("t,r,g,b\n" + "".join(f"{n / 30},150,110,90\n" for n in range(15)))
    with LiveSource(Camera(source=str(path))) as source:
        assert [type(item) for item in to_the_end(source)] == [Colour] * 15


@pytest.mark.parametrize("content", [None, b"", b"Dear diary\n", bytes(range(256)) * 40])
def test_a_file_that_is_no_recording_is_an_error_at_the_start(tmp_path, content):
    path = tmp_path / "clip.mp4"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(PulseboxError, match=r"clip\.mp4"):
        LiveSource(Camera(source=str(path)))


@pytest.mark.parametrize(("width", "height", "kept"), [(640, 480, 24), (1280, 720, 4)])
def test_frames_of_the_usual_size_may_wait_most_of_a_second_even_in_bgr(monkeypatch, width, height, kept):
    started, planes = threading.Event(), (np.zeros((height, width, 3), np.uint8),)

    def quickly(scene):
        started.wait()
        yield from (Frame(n / 1000, "bgr", planes) for n in range(40))

    monkeypatch.setattr("appliance.sources.simulator.render_cheaply", quickly)
    with LiveSource(Camera(source="demo")) as source:
        assert source.read(0) is None
        started.set()
        wait_for(lambda: source.facts().dropped == 40 - kept)
        assert source.backlog_s == pytest.approx((kept - 1) / 1000)


def test_a_slow_reader_loses_the_oldest_frames_but_not_their_mark(monkeypatch):
    started = threading.Event()

    def quickly(scene):
        started.wait()
        for n, frame in zip(range(100), render(scene), strict=False):
            yield Frame(n / 1000, frame.layout, frame.planes, controls_changed=n == 5)

    monkeypatch.setattr("appliance.sources.simulator.render", quickly)
    with LiveSource(Camera(source="demo", width=160, height=120)) as source:
        assert source.read(0) is None
        started.set()
        wait_for(lambda: source.facts().dropped == 40)
        assert source.backlog_s == pytest.approx(0.059)
        first, second = take(source, 2)
    assert first.controls_changed
    assert not second.controls_changed


def test_a_thread_that_dies_is_a_fault(monkeypatch):
    monkeypatch.setattr("appliance.sources.simulator.render", lambda scene: (1 / 0 for _ in "x"))
    with LiveSource(Camera(source="demo")) as source:
        assert to_the_end(source) == []
        assert "ZeroDivisionError" in str(source.facts().fault)
