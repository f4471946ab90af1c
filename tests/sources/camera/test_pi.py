"""A Pi camera, through the camera's process and the real picamera2."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.health.camera import checks
from appliance.readings import Box
from appliance.settings.camera import Camera
from appliance.sources.camera.pi_modes import Mode, fitted, widest_mode
from appliance.sources.live import LiveSource
from tests.sources.camera.watching import (
    doze,
    held_by_this_process,
    locked,
    locked_on_target,
    next_step_s,
    nothing_more_held_than,
    read_until,
    take,
)
from tests.waiting import wait_for

PICAMERA2 = Path(sys.prefix) / "picamera2"  # kept off the path, where it would fail for want of libcamera


@pytest.fixture
def switches(tmp_path, monkeypatch):
    if not PICAMERA2.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs picamera2, which make test installs")
    monkeypatch.setenv("PYTHONPATH", f"{PICAMERA2}:{Path(__file__).with_name('pi_system')}", prepend=":")
    monkeypatch.setenv("FAKE_CAMERA", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    tunings = tmp_path / "libcamera/src/ipa/rpi/vc4/data"
    tunings.mkdir(parents=True)
    for name in ("imx708", "imx708_noir"):
        steps = [{"rpi.alsc": {"n_iter": 100}}, {"rpi.contrast": {"ce_enable": 1}}]
        (tunings / f"{name}.json").write_text(json.dumps({"version": 2, "name": name, "algorithms": steps}))
    return tmp_path


def sensor(switches):
    return json.loads((switches / "sensor.json").read_text())


def test_auto_runs_it_at_a_fixed_rate_over_the_whole_sensor_with_nothing_left_to_adapt(switches):
    with LiveSource(Camera()) as source:
        frames = read_until(source, locked_on_target) + take(source, 5)
        facts = source.facts()
    told = sensor(switches)
    assert (facts.name, facts.width, facts.height) == ("Pi camera imx708", 640, 360)
    assert facts.lighting.locks == {"exposure": True, "gain": True, "white balance": True, "focus": True}
    assert (told["mode"], told["streams"]) == ([2304, 1296], ["YUV420"])
    assert (told["FrameDurationLimits"], told["NoiseReductionMode"]) == ([33333, 33333], 0)
    assert told["ExposureTime"] % 10_000 == 0
    assert told["tuning"]["name"] == "imx708"
    assert told["tuning"]["algorithms"] == [{"rpi.alsc": {"n_iter": 0}}, {"rpi.contrast": {"ce_enable": 0}}]
    assert frames[0].t_s >= 10  # the sensor's own clock
    assert frames[0].controls_changed
    assert not frames[-1].controls_changed


def test_padded_rows_of_a_fixed_focus_noir_module_become_clean_planes(switches):
    (switches / "fixed_focus").touch()
    with LiveSource(Camera(source="picamera", width=320, noir=True)) as source:
        y, u, v = read_until(source, locked)[-1].planes
        assert "focus" not in source.facts().lighting.locks
    assert (y.shape, u.shape, v.shape) == ((180, 320), (90, 160), (90, 160))
    assert y.min() > 0
    assert (set(u.flat), set(v.flat)) == ({110}, {150})
    assert sensor(switches)["tuning"]["name"] == "imx708_noir"


def test_a_shaded_face_in_a_turned_picture_is_metered_and_focused_on(switches):
    face = Box(180, 0, 180, 320)  # the sensor's top left quarter, turned clockwise
    with LiveSource(Camera(rotation=90)) as source:
        assert read_until(source, locked_on_target)[-1].planes[0][160, 270] < 70

        def on_face(facts):
            source.aim(face)
            return locked_on_target(facts) and facts.lighting.on_face

        assert 100 < read_until(source, on_face)[-1].planes[0][160, 270] < 140
    assert sensor(switches)["AfWindows"] == [[0, 0, 2304, 1296]]


def test_a_search_of_the_whole_range_is_waited_for_once_a_dim_room_is_exposed(switches):
    (switches / "infrared").touch()
    (switches / "light").write_text("0.1")
    with LiveSource(Camera()) as source:
        read_until(source, locked)
        assert source.facts().lighting.locks["focus"]
    assert "LensPosition" not in sensor(switches)


def test_a_failed_focus_is_told_and_set_for_a_usual_face_and_tried_again_at_the_next(switches):
    (switches / "no_contrast").touch()
    with LiveSource(Camera()) as source:
        read_until(source, lambda facts: locked(facts) and facts.fps)
        assert "focus" not in source.facts().lighting.locks
        assert sensor(switches)["LensPosition"] == 1.3
        locks = next(check for check in checks(source.facts()) if check.name == "Locks")
        assert locks.level == "warning" and "could not focus" in locks.finding
        assert not take(source, 5)[-1].controls_changed

        (switches / "no_contrast").unlink()
        source.aim(Box(0, 0, 320, 180))
        read_until(source, lambda facts: locked(facts) and facts.lighting.locks.get("focus"))
        assert not source.facts().lighting.focus_failed


@pytest.mark.parametrize("too_little_mb", ["1", "10"], ids=["for picamera2", "for libcamera"])
def test_it_starts_in_the_memory_that_filming_takes_and_less_is_not_blamed_on_the_cable(
    switches, too_little_mb
):
    (switches / "contiguous_mb").write_text(too_little_mb)
    with LiveSource(Camera()) as source:
        read_until(source, lambda facts: facts.fault)
        said = str(source.facts().fault)
        assert "contiguous memory" in said and "cable" not in said
        (switches / "contiguous_mb").write_text("19")
        take(source, 1)


def test_a_control_that_goes_on_moving_is_not_called_locked_and_marks_its_frames(switches):
    (switches / "drifts").touch()
    with LiveSource(Camera()) as source:
        read_until(source, locked)
        assert all(frame.controls_changed for frame in take(source, 5))
        assert source.facts().lighting.locks["white balance"] is False


READ_LATE = """
import time
from appliance.settings.camera import Camera
from appliance.sources.camera.pi import PiCamera

camera = PiCamera("imx708", Camera())
first_s = camera.read().t_s
time.sleep(0.3)
print(*(round(30 * (t_s - first_s)) for t_s in (camera.read().t_s, camera.skip(), camera.read().t_s)))
camera.close()
"""


def test_frames_wait_in_their_buffers_for_a_reader_that_is_late(switches):
    done = subprocess.run([sys.executable, "-c", READ_LATE], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (0, "1 2 3\n"), done.stderr


COUNT_WAKINGS = """
import sys
from unittest.mock import patch
from picamera2 import Picamera2
from appliance.settings.camera import Camera
from appliance.sources.camera.pi import PiCamera

real = Picamera2.process_requests
with patch.object(Picamera2, "process_requests", autospec=True, side_effect=real) as woken:
    camera = PiCamera("imx708", Camera(width=int(sys.argv[1]), height=720))
    times_s = [camera.read().t_s for _ in range(60)]
    camera.close()
print(woken.call_count, camera.buffers, round(30 * (times_s[-1] - times_s[0])))
"""


def count_wakings(width):
    command = [sys.executable, "-c", COUNT_WAKINGS, str(width)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return [int(word) for word in done.stdout.split()]


def test_frames_are_collected_several_at_a_time_with_buffers_to_spare(switches):
    wakings, buffers, steps = count_wakings(640)
    assert wakings < 30
    assert (buffers, steps) == (9, 59)


def test_large_frames_take_no_more_contiguous_memory_for_batches(switches):
    assert count_wakings(1280)[1:] == [4, 59]


def test_a_cable_fault_that_raises_nothing_is_recovered_from_and_leaks_nothing(switches):
    before = held_by_this_process()
    with LiveSource(Camera()) as source:
        take(source, 1)
        (switches / "hung").touch()
        read_until(
            source, lambda facts: str(facts.fault).startswith("Pi camera imx708: it sends no pictures")
        )
        (switches / "hung").unlink()
        take(source, 1)
    wait_for(lambda: nothing_more_held_than(before))


@pytest.mark.parametrize(("fault", "words"), [("unplugged", "none found"), ("busy", "resource busy")])
def test_it_is_taken_as_soon_as_it_is_there_and_free(switches, fault, words):
    (switches / fault).touch()
    with LiveSource(Camera(source="picamera")) as source:
        assert read_until(source, lambda facts: words in str(facts.fault)) == []
        (switches / fault).unlink()
        take(source, 1)


@pytest.mark.parametrize("source_name", ["auto", "picamera"])
@pytest.mark.parametrize("code", ["raise ValueError('numpy.dtype size changed')", "import libcamera_gone"])
def test_a_broken_import_is_not_taken_for_a_missing_camera(tmp_path, monkeypatch, source_name, code):
    (tmp_path / "picamera2.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with LiveSource(Camera(source=source_name)) as source:
        read_until(source, lambda facts: facts.fault or facts.warning)
        said = str(source.facts().fault or source.facts().warning)  # a warning if this machine has a webcam
    assert "picamera2 is installed but cannot be imported" in said


def mode(width, height, view, fps, bit_depth=10):
    return Mode((width, height), Box(*view), fps, bit_depth)


IMX219 = [
    mode(640, 480, (1000, 752, 1280, 960), 103),
    mode(1640, 1232, (0, 0, 3280, 2464), 41.9),
    mode(1640, 1232, (0, 0, 3280, 2464), 83.7, bit_depth=8),
    mode(1920, 1080, (680, 692, 1920, 1080), 47.6),
    mode(3280, 2464, (0, 0, 3280, 2464), 21.2),
]
OV5647 = [mode(640, 480, (16, 0, 2560, 1920), 58.9), mode(1296, 972, (0, 0, 2592, 1944), 43.3)]


@pytest.mark.parametrize(
    ("modes", "fps", "chosen"),
    [(IMX219, 30, 1), (IMX219, 15, 1), (IMX219, 60, 2), (OV5647, 30, 1), (OV5647, 60, 0)],
)
def test_older_modules_get_their_widest_mode_for_the_rate(modes, fps, chosen):
    assert widest_mode(modes, Camera(fps=fps)) == modes[chosen]
    assert fitted(modes[chosen].size, Camera()) == (640, 480)


def test_a_dozing_box_gets_fewer_frames_at_the_same_rate_and_with_the_same_locks(switches):
    with LiveSource(Camera()) as source:
        doze(source)
        read_until(source, locked_on_target)
        facts = source.facts()
        assert facts.fps > 20
        assert not facts.lighting.unlocked
        source.dozing = False
        wait_for(lambda: next_step_s(source) < 0.04)
