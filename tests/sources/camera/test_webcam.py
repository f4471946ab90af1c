"""A webcam, through the camera's process and OpenCV's real V4L2 code."""

import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import pytest

from appliance.health import camera as health
from appliance.settings.camera import Camera
from appliance.sources.camera.v4l2 import Control
from appliance.sources.live import LiveSource
from appliance.vitals.breathing.positions import LONGEST_STEP_S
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


@pytest.fixture(scope="session")
def kernel_driver(tool, tmp_path_factory):
    library = tmp_path_factory.mktemp("webcam") / "driver.so"
    code = Path(__file__).with_name("webcam_driver.c")
    subprocess.run([tool("cc"), "-O2", "-shared", "-fPIC", "-o", library, code, "-lm"], check=True)
    return library


@pytest.fixture
def switches(kernel_driver, tmp_path, monkeypatch):
    monkeypatch.setenv("LD_PRELOAD", str(kernel_driver))
    monkeypatch.setenv("FAKE_CAMERA", str(tmp_path))
    cv2.imwrite(str(tmp_path / "picture.jpg"), np.full((240, 320, 3), (90, 120, 160), np.uint8))
    return tmp_path


def webcam(**settings):
    return LiveSource(Camera(source="/dev/zero", width=320, height=240, **settings))


def control(switches, control):
    return int((switches / f"{control:08x}").read_text())


def test_yuyv_comes_unconverted_with_the_drivers_timestamps_and_every_control_locked(switches):
    with webcam() as source:
        frames = read_until(source, locked_on_target) + take(source, 5)
        facts = source.facts()
        assert control(switches, Control.DYNAMIC_FRAME_RATE) == 0
    assert (frames[-1].layout, frames[-1].planes[0].shape) == ("yuyv", (240, 320, 2))
    assert np.median([b.t_s - a.t_s for a, b in pairwise(frames)]) == pytest.approx(1 / 30, abs=1e-5)
    assert (facts.name, round(facts.fps)) == ("Webcam Test Cam (YUYV)", 30)
    assert facts.lighting.locks == {"exposure": True, "gain": True, "white balance": True, "focus": True}
    assert frames[0].controls_changed
    assert not frames[-1].controls_changed


@pytest.mark.parametrize(("mains_hz", "setting", "exposure"), [(50, 1, 300), (60, 2, 250)])
def test_a_dim_room_gets_gain_and_whole_flickers_that_fit_in_a_frame(switches, mains_hz, setting, exposure):
    (switches / "light").write_text("0.2")
    with webcam(mains_hz=mains_hz) as source:
        read_until(source, locked_on_target)
        assert control(switches, Control.POWER_LINE_FREQUENCY) == setting
        assert control(switches, Control.EXPOSURE) == exposure
        assert control(switches, Control.GAIN) > 0


@pytest.mark.parametrize("quirk", ["slow_yuyv", "mjpg_only"])
def test_mjpg_serves_where_yuyv_cannot(switches, quirk):
    (switches / quirk).touch()
    with webcam() as source:
        [frame] = take(source, 1)
        assert source.facts().name.endswith("(MJPG)")
    assert frame.layout == "bgr"
    assert frame.planes[0][100, 100].tolist() == pytest.approx((90, 120, 160), abs=3)


def test_a_control_that_the_camera_only_pretends_to_lock_is_warned_of(switches, caplog):
    (switches / "ignores_manual").touch()
    with webcam() as source:
        read_until(source, locked)
        take(source, 30)
        [locks] = (check for check in health.checks(source.facts()) if check.name == "Locks")
    assert locks.level == "warning"
    assert "cannot lock exposure, gain," in locks.finding
    assert caplog.text.count("cannot lock exposure, gain.") == 1


def test_closing_gives_the_camera_its_automation_back(switches, monkeypatch):
    monkeypatch.setattr("appliance.sources.camera.process._GOODBYE_S", 30)
    before = held_by_this_process()
    with webcam() as source:
        read_until(source, locked)
        assert control(switches, Control.AUTO_EXPOSURE) == 1
    wait_for(lambda: nothing_more_held_than(before))
    assert control(switches, Control.AUTO_EXPOSURE) == 3
    assert control(switches, Control.AUTO_WHITE_BALANCE) == control(switches, Control.AUTO_FOCUS) == 1


def test_lost_frames_are_counted_and_the_rate_is_as_delivered(switches):
    (switches / "loses_frames").touch()
    (switches / "tears").touch()
    with webcam() as source:
        take(source, 70)
        facts = source.facts()
    assert facts.dropped >= 5
    assert 23 < facts.fps < 27.5  # older OpenCV shows that a frame is torn, and then that one goes too


def test_a_camera_that_loses_two_frames_in_three_from_the_start_has_them_counted(switches):
    (switches / "step").write_text("3")
    with webcam() as source:
        take(source, 40)
        assert source.facts().dropped >= 2 * 39


def test_a_box_too_starved_to_take_frames_in_learns_that_from_its_camera(switches):
    with webcam() as source:
        kept = take(source, 90)  # which fills the shared memory, as frames that wait do
        before = source.facts()
        with source._arrived:  # which stops the thread that takes them in
            time.sleep(0.6)
        kept += read_until(source, lambda facts: facts.held_up >= before.held_up + 10)


def test_a_dozing_box_gets_three_frames_a_second_and_counts_only_those_that_were_lost(switches):
    with webcam() as source:
        doze(source)
        assert next_step_s(source) == pytest.approx(1 / 3, abs=1e-5)
        facts = source.facts()
        assert (round(facts.fps), facts.dropped - facts.overflowed) == (30, 0)
        (switches / "loses_frames").touch()
        read_until(source, lambda facts: facts.dropped - facts.overflowed >= 5)
        source.dozing = False
        wait_for(lambda: next_step_s(source) < 0.04)


@pytest.mark.parametrize(
    ("width", "most", "buffers", "nap_s"),
    [(640, 32, 7, 0.1), (640, 5, 5, 1 / 30), (640, 2, 2, 0), (1280, 32, 4, 0)],
)
def test_a_webcam_naps_no_longer_than_the_buffers_that_it_got_allow(switches, width, most, buffers, nap_s):
    (switches / "most_buffers").write_text(str(most))
    program = (
        "from appliance.settings.camera import Camera\n"
        "from appliance.sources.camera.webcam import Webcam\n"
        f"camera = Webcam('/dev/zero', Camera(width={width}, height=480))\n"
        "print(camera.read().width, camera.buffers, camera.nap_s)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert list(map(float, printed.split())) == pytest.approx([320, buffers, nap_s])


def test_a_dozing_webcam_that_has_slowed_down_still_gives_frames_enough_to_follow_a_breath(switches):
    (switches / "step").write_text("6")
    with webcam() as source:
        doze(source)
        assert max(later.t_s - frame.t_s for frame, later in pairwise(take(source, 8))) < LONGEST_STEP_S


def test_a_box_that_wakes_does_not_wait_for_the_next_dozing_frame(switches):
    def wakes_early():
        doze(source)
        read_until(source, lambda facts: True)
        [last] = take(source, 1)
        source.dozing = False
        return take(source, 1)[0].t_s - last.t_s < 0.3

    with webcam() as source:
        wait_for(wakes_early)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("unplugged", "not found"), ("hung", "sends no pictures"), ("repeats", "stopped giving pictures")],
)
@pytest.mark.parametrize("dozing", [False, True])
def test_a_fault_is_named_and_recovered_from_and_leaks_nothing(switches, fault, words, dozing):
    before = held_by_this_process()
    with webcam() as source:
        doze(source) if dozing else take(source, 1)
        (switches / fault).touch()
        read_until(source, lambda facts: words in str(facts.fault))
        assert source.facts().fps == 0
        (switches / fault).unlink()
        assert take(source, 1)[0].controls_changed
        assert not source.facts().fault
    wait_for(lambda: nothing_more_held_than(before))


def test_a_busy_camera_is_named_once_and_taken_when_it_is_free(switches, caplog):
    (switches / "busy").touch()
    with webcam() as source:
        read_until(source, lambda facts: "busy" in str(facts.fault))
        (switches / "busy").unlink()
        take(source, 1)
    assert caplog.text.count("busy") == 1


def test_a_camera_that_is_frozen_from_the_start_gives_no_frame(switches):
    (switches / "repeats").touch()
    with webcam() as source:
        assert read_until(source, lambda facts: facts.fault) == []


@pytest.mark.parametrize(("device", "words"), [("/dev/video99", "not found"), (os.devnull, "not a camera")])
def test_a_device_that_is_no_camera_is_awaited_and_not_an_error(device, words):
    with LiveSource(Camera(source=device)) as source:
        assert read_until(source, lambda facts: facts.fault) == []
        assert str(source.facts().fault).startswith(f"Webcam {device}: {words}")
