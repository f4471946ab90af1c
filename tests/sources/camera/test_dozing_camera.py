"""Which frames a dozing box gets, and how long the others wait in the camera's buffers."""

from itertools import pairwise
from unittest import mock

from hypothesis import example, given
from hypothesis import strategies as st

from appliance.sources.camera.dozing import doze, dozing_until_s
from appliance.vitals.breathing.positions import LONGEST_STEP_S

OVERSLEPT_S = 0.001


class Camera:
    """On a clock of its own, which moves only while the reader waits."""

    def __init__(self, fps, nap_frames=3, start_s=0.0, slowed=1):
        self.fps, self.nap_s, self._step_s = fps, nap_frames / fps, slowed / fps
        self.now_s = self._frame_s = start_s
        self.most_waiting = self.wakes = 0

    def skip(self):
        self.most_waiting = max(self.most_waiting, int((self.now_s - self._frame_s) / self._step_s))
        self._frame_s += self._step_s
        self.wakes += self._frame_s > self.now_s
        self.now_s = max(self.now_s, self._frame_s)
        return self._frame_s

    def nap(self, seconds):
        assert seconds >= 0
        if seconds:
            self.now_s += seconds + OVERSLEPT_S
            self.wakes += 1
        return False

    def given_s(self, count):
        """The times of the frames that are read between dozes."""
        times_s = [self.skip()]
        with mock.patch("appliance.sources.camera.dozing.monotonic", lambda: self.now_s + 1234):
            for _ in range(count):
                list(doze(self, times_s[-1], self.nap))
                times_s.append(self.skip())
        return times_s


@given(st.floats(7.5, 60), st.floats(0, 1e7))
def test_a_dozing_box_gets_three_frames_a_second_close_enough_to_follow_a_breath(fps, start_s):
    given_s = [start_s]
    for t_s in (start_s + number / fps for number in range(round(10 * fps))):
        if t_s >= dozing_until_s(given_s[-1], fps):
            given_s.append(t_s)
    assert 29 <= len(given_s) <= 31
    assert max(later - t_s for t_s, later in pairwise(given_s)) < LONGEST_STEP_S


@example(60, 1, 0, 1)
@example(25, 3, 0, 1.25)
@given(st.floats(7.5, 60), st.integers(0, 3), st.floats(0, 1e7), st.floats(1, 4))
def test_naps_neither_overfill_the_buffers_nor_delay_the_frames(fps, nap_frames, start_s, slowed):
    camera = Camera(fps, nap_frames, start_s, min(slowed, fps / 7.5))
    given_s = camera.given_s(30)
    assert max(later - t_s for t_s, later in pairwise(given_s)) < LONGEST_STEP_S
    assert camera.most_waiting <= nap_frames
    assert camera.now_s - given_s[-1] < 0.01, "the delay has crept"
    assert slowed > 1 or 9.5 < given_s[-1] - given_s[0] < 10.2


def test_a_camera_at_30_fps_is_woken_for_four_times_in_ten_frames():
    camera = Camera(30, start_s=-1 / 30)
    camera.given_s(30)
    assert camera.wakes == 1 + 4 * 30


def test_a_box_that_wakes_during_a_nap_gets_the_frames_that_have_gathered():
    assert list(doze(Camera(30), 0, lambda seconds: True)) == []


def test_a_delay_is_made_up_for():
    camera = Camera(30)
    camera.now_s += 3 / 30
    assert camera.given_s(6)[-1] == camera.now_s
    assert camera.most_waiting <= 6
