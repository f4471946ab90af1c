from dataclasses import replace
from itertools import pairwise

import pytest

from appliance.displays.paging import PAGE_S
from appliance.displays.screen import Composer
from appliance.errors import Fault
from appliance.readings import Obstacle, Status
from appliance.settings.display import Display
from tests.displays.states import (
    HIGH,
    LOST,
    NIGHT,
    PAGE_FAULT,
    STATES,
    TURNED_AWAY,
    film,
    measuring,
    screen_of,
    without_pulse,
)


@pytest.mark.parametrize("status", [status for status in Status if status != Status.MEASURING])
def test_no_pulse_is_dashes_with_the_reason_and_no_trace_or_beat(status):
    screen = screen_of(without_pulse(status))
    assert (screen.pulse, screen.words, screen.detail) == ("--", status.words, status.remedy)
    assert not (screen.has_ecg or screen.beat or screen.unverified)


def test_a_half_rounds_up_as_it_does_on_the_page():
    assert [screen_of(measuring(bpm)).pulse for bpm in (72.4, 72.5, 73.5)] == ["72", "73", "74"]


def test_a_kiosk_shows_its_result_and_never_the_running_rate():
    assert screen_of(STATES["progress"]).pulse == "--"
    assert STATES["outside"].reading.pulse_bpm == 72
    assert screen_of(STATES["outside"]).pulse == "128"


def rises(flags):
    return sum(now and not before for before, now in pairwise(flags))


@pytest.mark.parametrize(("pulse_bpm", "fps"), [(48, 4), (72, 4), (72, 8), (180, 8), (216, 12)])
def test_the_heart_beats_once_for_each_beat(pulse_bpm, fps):
    assert rises(screen.beat for screen in film(10, fps, pulse_bpm)) == pytest.approx(pulse_bpm / 6, abs=1)


@pytest.mark.parametrize(
    ("alarm", "flashes"),
    [(HIGH, 20), (LOST, 5), (replace(HIGH, silenced=True), 0), (TURNED_AWAY, 0)],
)
def test_an_alarm_flashes_at_the_rate_of_its_priority(alarm, flashes):
    lit = [screen.lit for screen in film(11, 4, alarms=(alarm,))][:41]
    assert rises(lit) == flashes and any(lit)


def test_the_most_urgent_alarm_stays_first_and_the_test_and_standby_come_last():
    snapshot = measuring(alarms=(HIGH, LOST), standby=True)
    for turn in range(4):
        banners = Composer(Display()).compose(snapshot, turn * PAGE_S, testing=True).banners
        assert [banner.words for banner in banners] == [
            "Pulse high",
            "No reading",
            "Display test",
            "Not on watch",
        ]


def test_the_remedy_is_the_readings_own():
    weak = without_pulse(Status.WEAK_SIGNAL)
    weak = replace(weak, reading=replace(weak.reading, obstacle=Obstacle.FRAME_RATE))
    assert screen_of(weak).detail == "Raise frame rate"


def test_a_kiosks_progress_glides_and_starts_again_at_once():
    composer = Composer(Display())
    composer.compose(STATES["still"], 0)
    shown = [composer.compose(STATES["progress"], frame / 12).progress for frame in range(60)]
    assert 0 < max(after - before for before, after in pairwise(shown)) < 0.02
    assert shown[-1] == pytest.approx(0.6, abs=0.02) and composer.compose(STATES["inviting"], 5).progress == 0


def test_the_public_is_shown_no_fault_but_that_of_the_page():
    notices = (Fault("History", "the disk is full"), PAGE_FAULT)
    assert screen_of(replace(STATES["inviting"], notices=notices)).notices == (
        "Page: Port 8080: it is in use",
    )
    assert screen_of(replace(STATES["within"], notices=notices)).notices == ()


def test_the_sweep_neither_rewinds_for_a_repeated_reading_nor_outruns_the_waves():
    composer, snapshot = Composer(Display()), measuring()
    end_s = snapshot.waves.end_s
    assert composer.compose(snapshot, 0.5).head_s == end_s - 0.5
    assert composer.compose(replace(snapshot, taken_s=0.7), 0.75).head_s == end_s - 0.25
    assert composer.compose(snapshot, 2.5).head_s == end_s


@pytest.mark.parametrize(
    ("start", "end", "dim_hours"), [(22, 6, {22, 23, 0, 1, 2, 3, 4, 5}), (1, 3, {1, 2}), (5, 5, set())]
)
def test_it_dims_in_the_hours_that_are_set(start, end, dim_hours):
    composer = Composer(Display(night_start_hour=start, night_end_hour=end, night_brightness=25))
    for hour in range(24):
        snapshot = measuring(stamp=replace(NIGHT, time=NIGHT.time.replace(hour=hour)))
        assert composer.compose(snapshot, 0).brightness == (0.25 if hour in dim_hours else 1)


def test_an_alarm_a_visitor_or_an_unset_clock_keeps_it_bright():
    for snapshot in (STATES["high alarm"], STATES["progress"]):
        assert screen_of(replace(snapshot, stamp=NIGHT)).brightness == 1
    unset = screen_of(measuring(stamp=replace(NIGHT, clock_set=False)))
    assert (unset.brightness, unset.clock) == (1, "")


def test_a_notice_is_shown_without_its_remedy():
    notice = Fault("The disk", "The disk /dev/sda1 is 99.5% full", "Erase the history.")
    assert screen_of(measuring(notices=(notice,))).notices == ("The disk /dev/sda1 is 99.5% full",)


def test_a_silent_alarm_does_not_light_the_room():
    assert screen_of(measuring(stamp=NIGHT, alarms=(TURNED_AWAY,))).brightness < 1
