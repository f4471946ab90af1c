import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.care.bedside import Bedside
from appliance.readings import Status
from appliance.settings.care import Alarms
from tests.care.seconds import NOBODY, STRETCHES, reading


class Bed:
    def __init__(self, armed=False, **settings):
        self.now_s = 0
        self.watch = Bedside(Alarms(**settings), 0, armed=armed)

    def show(self, seen, seconds=1):
        """The changes that so many seconds of a reading bring."""
        events = []
        for _ in range(seconds):
            self.now_s += 1
            events += self.watch.see(seen, self.now_s)
        return [(event.change, event.alarm.kind) for event in events]

    @property
    def sounding(self):
        return [alarm.kind for alarm in self.watch.alarms if not alarm.silenced]


@pytest.mark.parametrize(
    ("kind", "beyond", "at_limit", "recovered"),
    [
        ("pulse_high", reading(120.1), reading(120), reading(117)),
        ("pulse_low", reading(49.9), reading(50), reading(53)),
        ("breathing_high", reading(72, 31), reading(72, 30), reading(72, 29)),
        ("breathing_low", reading(72, 7), reading(72, 8), reading(72, 9)),
    ],
)
def test_a_limit_alarms_after_its_delay_and_ends_only_past_its_hysteresis(kind, beyond, at_limit, recovered):
    bed = Bed()
    assert bed.show(at_limit, 60) + bed.show(beyond, 10) == []
    assert bed.show(beyond) == [("start", kind)]
    assert bed.show(at_limit, 60) + bed.show(recovered, 10) == []
    assert bed.show(recovered) == [("end", kind)]


def test_brief_excursions_do_not_add_up():
    bed = Bed()
    assert [change for _ in range(9) for change in bed.show(reading(130), 8) + bed.show(reading(90))] == []


def test_a_high_pulse_that_keeps_dropping_out_still_alarms():
    bed = Bed()
    changes = [change for _ in range(4) for change in bed.show(reading(150), 3) + bed.show(reading(), 5)]
    assert changes == [("start", "pulse_high")]


def test_a_new_person_inherits_no_part_of_the_delay():
    bed = Bed()
    assert bed.show(reading(150), 10) + bed.show(reading(150, subject=2), 10) == []


def test_an_unverified_pulse_counts_as_no_reading():
    bed = Bed()
    bed.show(reading(72))
    assert bed.show(reading(150, verified=False), 60) == [("start", "no_reading")]
    assert bed.watch.alarms[0].detail == "Pulse unverified"


def test_an_empty_bed_raises_nothing_until_someone_has_been_measured():
    bed = Bed()
    assert bed.show(NOBODY, 600) + bed.show(reading(72)) + bed.show(NOBODY, 29) == []
    assert bed.show(NOBODY) == [("start", "no_reading")]
    assert bed.watch.alarms[0].detail == "No face"
    bed.show(reading(status=Status.NO_CAMERA, subject=None))
    assert bed.watch.alarms[0].detail == "No camera"
    assert bed.show(reading(72)) == [("end", "no_reading")]


def test_a_box_that_restarts_armed_misses_its_patient():
    assert Bed(armed=True).show(NOBODY, 30) == [("start", "no_reading")]


def test_losing_the_signal_does_not_end_an_alarm():
    bed = Bed()
    bed.show(reading(42), 11)
    assert bed.show(NOBODY, 3600) == [("start", "no_reading")]
    assert [(alarm.kind, alarm.detail) for alarm in bed.watch.alarms] == [
        ("pulse_low", "Signal lost"),
        ("no_reading", "No face"),
    ]


def test_silence_lasts_its_time_and_does_not_cover_a_new_alarm():
    bed = Bed()
    bed.show(reading(150), 11)
    assert [event.change for event in bed.watch.silence(bed.now_s)] == ["silence"]
    assert bed.watch.silence(bed.now_s) == []
    bed.show(reading(150, 35), 119)
    assert bed.sounding == ["breathing_high"]
    bed.show(reading(150, 35))
    assert bed.sounding == ["pulse_high", "breathing_high"]


def test_an_alarm_that_returns_within_a_silence_sounds():
    bed = Bed()
    bed.show(reading(150), 11)
    bed.watch.silence(bed.now_s)
    bed.show(reading(72), 11)
    bed.show(reading(150), 11)
    assert bed.sounding == ["pulse_high"]


def test_standby_lets_the_patient_leave_and_ends_with_the_next_one():
    bed = Bed()
    bed.show(reading(150), 11)
    assert [event.alarm.detail for event in bed.watch.stand_by()] == ["Ended by standby"]
    assert bed.show(reading(150), 60) + bed.show(NOBODY, 600) + bed.show(reading(subject=2), 60) == []
    assert bed.watch.standby
    assert bed.show(reading(150, subject=3), 11) == [("start", "pulse_high")]
    assert not bed.watch.standby


def test_leaving_standby_expects_a_reading():
    bed = Bed()
    bed.watch.stand_by()
    bed.show(NOBODY, 600)
    bed.watch.resume(bed.now_s)
    assert bed.show(NOBODY, 29) == []
    assert bed.show(NOBODY) == [("start", "no_reading")]


@given(st.lists(STRETCHES | st.sampled_from(["silence", "stand_by", "resume"]), max_size=30))
def test_whatever_happens_the_events_tell_the_whole_story_and_rest_on_trusted_rates(steps):
    watch, now_s, told, changed_s = Bedside(Alarms(silence_s=20), 0), 0, set(), {}

    def follow(events):
        for event in events:
            assert (event.alarm.kind in told) == (event.change != "start")
            (told.remove if event.change == "end" else told.add)(event.alarm.kind)
        assert told == {alarm.kind for alarm in watch.alarms}
        assert not (watch.standby and told)

    for step in steps:
        if isinstance(step, str):
            follow((watch.stand_by() if step == "stand_by" else getattr(watch, step)(now_s)) or [])
            continue
        seen, seconds = step
        for _ in range(seconds):
            now_s += 1
            events = watch.see(seen, now_s)
            follow(events)
            for event in (event for event in events if event.alarm.kind != "no_reading"):
                sign, side = event.alarm.kind.split("_")
                rate = seen.trusted_pulse_bpm if sign == "pulse" else seen.breathing_bpm
                limit = getattr(watch.settings, f"{event.alarm.kind}_bpm")
                assert (rate > limit if side == "high" else rate < limit) == (event.change == "start")
                assert now_s - changed_s.get(event.alarm.kind, 0) > watch.settings.delay_s
                changed_s[event.alarm.kind] = now_s
