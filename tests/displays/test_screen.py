from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.displays.screen import PAGE_S, Composer, paginate, plain
from appliance.errors import Fault
from appliance.events import Alarm
from appliance.readings import Status
from appliance.settings.display import Display
from tests.displays.states import HIGH, LOST, NIGHT, STATES, film, measuring, screen_of, without_pulse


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
    [(HIGH, 20), (LOST, 5), (replace(HIGH, silenced=True), 0), (Alarm("no_reading", "low", "No reading"), 0)],
)
def test_an_alarm_flashes_at_the_rate_of_its_priority(alarm, flashes):
    lit = [screen.banner.lit for screen in film(11, 4, alarms=(alarm,))][:41]
    assert rises(lit) == flashes and any(lit)


def test_alarms_take_turns_and_go_before_standby_and_the_test():
    snapshot = measuring(alarms=(HIGH, LOST), standby=True)
    banners = [Composer(Display()).compose(snapshot, turn * PAGE_S, testing=True).banner for turn in range(2)]
    assert [banner.words for banner in banners] == ["Pulse high", "No reading"]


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


def test_accents_are_dropped_and_a_newline_is_a_space():
    assert plain("Lit n°3\nSalle Médéric") == "Lit n?3 Salle Mederic"


@given(st.text())
def test_any_name_becomes_printable_ascii(name):
    assert all(" " <= letter <= "~" for letter in plain(name))


@given(st.text("ab1:/. -", max_size=80), st.integers(10, 40))
def test_pages_fit_and_lose_nothing(line, columns):
    pages = paginate(line, columns)
    assert all(len(page) <= columns for page in pages)
    assert "".join(pages).replace(" ", "") == line.replace(" ", "")


def test_an_address_breaks_between_its_parts():
    assert paginate("https://192.168.100.23:8080", 20) == ("https://", "192.168.100.23:8080")
    assert paginate("https://192.168.100.23:8080", 16) == ("https://", "192.168.100.23", ":8080")
