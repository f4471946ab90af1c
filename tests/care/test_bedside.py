from dataclasses import replace

import pytest

from appliance.care.bedside import LEAVING_S, Bedside, Memory
from appliance.events import AlarmEvent, WatchEvent
from appliance.readings import Chest, Presence, Status
from appliance.settings.care import Alarms
from tests.care.seconds import NOBODY, reading

EMPTY = reading(status=Status.NO_FACE, subject=None, presence=Presence.EMPTY)
WELL = reading(72, 14, presence=Presence.IN_BED, chest=Chest.BREATHING)
TURNED_AWAY = reading(None, 14, Status.NO_FACE, presence=Presence.IN_BED, chest=Chest.BREATHING)
TURNING = reading(status=Status.MOVING, presence=Presence.MOVING)
UNREADABLE = reading(presence=Presence.IN_BED)
PULSE_ONLY = reading(72, presence=Presence.IN_BED)


def still(seconds, pulse=72, presence=Presence.IN_BED):
    return reading(pulse, presence=presence, chest=Chest.STILL, still_s=seconds)


class Bed:
    def __init__(self, memory=None, **settings):
        self.now_s = 0
        self.watch = Bedside(Alarms(**settings), 0, memory)
        self.failed = set()

    def show(self, seen, seconds=1):
        """The changes of alarms that so many seconds of a reading bring."""
        events = []
        for _ in range(seconds):
            self.now_s += 1
            events += self.watch.see(seen, self.now_s, self.failed)
        return [(event.change, event.alarm.kind) for event in events if isinstance(event, AlarmEvent)]

    def seconds_until_sound(self, *cycle):
        """None if a quarter of an hour of these readings, over and over, makes none."""
        for second in range(900):
            self.show(cycle[second % len(cycle)])
            if self.sounding:
                return second + 1
        return None

    @property
    def sounding(self):
        return [alarm.kind for alarm in self.watch.alarms if not alarm.silenced and alarm.priority != "low"]

    @property
    def standing(self):
        return [(alarm.kind, alarm.priority) for alarm in self.watch.alarms]


def watching(**settings):
    bed = Bed(**settings)
    bed.show(WELL)
    return bed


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
    assert Bed().seconds_until_sound(*[reading(130)] * 8, *[reading(90)] * 8) is None


def test_breathing_that_rises_to_46_alarms_even_with_the_face_turned_away():
    bed = watching()
    assert bed.seconds_until_sound(replace(TURNED_AWAY, breathing_bpm=46)) == 11
    assert bed.sounding == ["breathing_high"]


def test_a_high_pulse_that_dips_one_second_in_ten_alarms():
    assert Bed().seconds_until_sound(*[reading(130)] * 9, reading(119)) == 13


def test_a_high_pulse_whose_face_keeps_being_lost_and_found_as_a_new_one_alarms():
    visits = [[reading(subject=n)] * 9 + [reading(150, subject=n)] * 4 + [NOBODY] for n in range(1, 9)]
    bed = Bed()
    assert bed.seconds_until_sound(*(seen for visit in visits for seen in visit)) == 40
    assert bed.sounding == ["pulse_high"]


@pytest.mark.parametrize("gap_s", [28, 60])
def test_a_high_pulse_that_is_only_glimpsed_alarms(gap_s):
    bed = Bed()
    assert bed.seconds_until_sound(reading(150, 14), *[TURNED_AWAY] * gap_s, reading(150, 14))
    assert bed.sounding == ["pulse_high"]


def test_old_evidence_fades():
    bed = Bed()
    bed.show(reading(150, 14), 10)
    bed.show(TURNED_AWAY, 700)
    assert bed.seconds_until_sound(reading(150, 14)) == 11


def test_a_high_pulse_that_keeps_dropping_out_still_alarms():
    bed = Bed()
    changes = [change for _ in range(4) for change in bed.show(reading(150), 3) + bed.show(reading(), 5)]
    assert changes == [("start", "pulse_high")]


def test_the_next_person_in_the_bed_inherits_no_part_of_the_delay():
    bed = Bed()
    assert bed.show(reading(150), 10) + bed.show(EMPTY, 10) + bed.show(reading(150, subject=2), 10) == []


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


def test_a_person_who_never_gives_a_reading_arms_the_box_but_a_passer_by_does_not():
    bed = Bed()
    assert bed.show(UNREADABLE, 3) + bed.show(EMPTY, 600) == []
    assert not bed.watch.armed
    assert bed.seconds_until_sound(UNREADABLE) == 34


def test_a_face_that_is_found_only_now_and_then_arms_the_box():
    assert Bed().seconds_until_sound(UNREADABLE, EMPTY, EMPTY) < 60


def test_a_box_that_restarts_on_watch_says_so_at_once_and_sounds_in_time():
    bed = Bed(watching().watch.memory)
    bed.show(NOBODY)
    assert bed.standing == [("no_reading", "low")]
    assert bed.seconds_until_sound(NOBODY) == 29


def test_a_box_that_keeps_restarting_is_not_silent():
    first = Bed(watching().watch.memory)
    first.show(NOBODY, 10)
    assert Bed(first.watch.memory).seconds_until_sound(NOBODY) == 1


def test_a_restart_does_not_interrupt_an_alarm_with_a_quiet_spell():
    bed = Bed()
    bed.show(reading(35), 11)
    assert Bed(bed.watch.memory).seconds_until_sound(UNREADABLE) == 1


def test_a_restart_does_not_forget_that_breathing_was_measured():
    bed = Bed(Memory(armed=True, breathing_measured=True))
    assert (bed.seconds_until_sound(PULSE_ONLY), bed.sounding) == (30, ["breathing_lost"])


def test_a_missing_pulse_is_silent_while_breathing_is_measured_and_sounds_when_that_goes_too():
    bed = watching()
    assert bed.seconds_until_sound(TURNED_AWAY) is None
    assert bed.standing == [("no_reading", "low")]
    bed.watch.silence(bed.now_s)
    assert bed.show(UNREADABLE, 29) == []
    assert bed.show(UNREADABLE) == [("end", "no_reading"), ("start", "no_reading")]
    assert bed.sounding == ["no_reading"]
    bed.show(TURNED_AWAY)
    assert bed.standing == [("no_reading", "low")]


def test_a_setting_makes_a_missing_pulse_sound():
    assert watching(pulse_required=True).seconds_until_sound(TURNED_AWAY) == 30


def test_a_long_turn_makes_no_sound_but_endless_movement_does():
    bed = watching()
    bed.show(TURNING, 25)
    bed.show(UNREADABLE, 18)
    assert bed.standing == [("no_reading", "low")]
    assert watching().seconds_until_sound(TURNING) == 90


def test_leaving_the_bed_is_no_excuse_for_silence():
    bed = watching()
    bed.show(TURNING, 20)
    assert (bed.seconds_until_sound(EMPTY), bed.watch.alarms[0].detail) == (10, "Bed empty")


def test_breathing_that_stops_is_a_high_alarm_that_only_breathing_ends():
    bed = watching()
    assert [change for s in range(1, 20) for change in bed.show(still(s))] == []
    assert bed.show(still(20)) == [("start", "no_breathing")]
    for seen in (PULSE_ONLY, TURNING, WELL, still(9), EMPTY):
        bed.show(seen)
        assert bed.standing == [("no_breathing", "high")]
    assert bed.show(WELL, 3) == [("end", "no_breathing")]


def test_a_person_who_moves_is_not_called_breathless():
    assert watching().show(still(25, presence=Presence.MOVING)) == []


@pytest.mark.parametrize(
    ("seen", "no_breathing_s"), [(still(25, presence=Presence.MOVING), 20), (still(25), 0)]
)
def test_a_still_chest_that_cannot_raise_its_own_alarm_is_shown_all_the_same(seen, no_breathing_s):
    bed = watching(no_breathing_s=no_breathing_s)
    assert (bed.show(seen, 30), bed.standing) == ([("start", "breathing_lost")], [("breathing_lost", "low")])


def test_losing_the_chest_is_technical_and_sounds_only_when_no_movement_explains_it():
    bed = watching()
    assert (bed.seconds_until_sound(PULSE_ONLY), bed.sounding) == (30, ["breathing_lost"])
    assert bed.watch.alarms[0].declared.technical
    assert bed.show(WELL) == [("end", "breathing_lost")]
    bed.show(TURNING, 3)
    assert bed.seconds_until_sound(PULSE_ONLY) is None
    assert bed.standing == [("breathing_lost", "low")]


def test_a_chest_that_was_never_seen_is_not_missed():
    assert Bed().show(PULSE_ONLY, 600) == []


def test_an_empty_bed_sounds_after_its_own_delay_and_a_return_ends_that():
    bed = watching(bed_empty_s=300)
    assert (bed.seconds_until_sound(EMPTY), bed.standing) == (301, [("bed_empty", "medium")])
    assert bed.show(UNREADABLE, 20) == [("end", "bed_empty")]


def test_a_short_absence_makes_no_sound_where_the_owner_allows_one():
    bed = watching(bed_empty_s=300)
    for seen, seconds in ((EMPTY, 280), (UNREADABLE, 25)):
        bed.show(seen, seconds)
        assert bed.standing == [("no_reading", "low")]
    assert bed.show(WELL) == [("end", "no_reading")]


def test_an_irregular_pulse_alarms_only_when_asked_to_and_doubt_does_not_end_it():
    irregular = reading(90, irregular=True)
    assert Bed().show(irregular, 600) == []
    bed = Bed(irregular_pulse=True)
    assert bed.show(reading(90), 60) + bed.show(irregular, 10) == []
    assert bed.show(irregular) + bed.show(reading(90), 60) == [("start", "irregular_pulse")]
    assert bed.show(reading(90, irregular=False), 11) == [("end", "irregular_pulse")]


@pytest.mark.parametrize("part", ["buzzer", "screen", "station"])
def test_a_part_that_stays_failed_is_an_alarm_which_sounds_only_on_watch(part):
    bed = Bed()
    bed.failed = {part}
    assert bed.show(EMPTY, 10) == []
    assert (bed.show(EMPTY), bed.sounding) == ([("start", f"{part}_failed")], [])
    bed.show(WELL)
    assert bed.sounding == [f"{part}_failed"]
    bed.failed = set()
    assert bed.show(WELL, 3) == [("end", f"{part}_failed")]


@pytest.mark.parametrize("off", [0, 240, 250])
def test_turning_a_limit_off_ends_its_alarm_even_with_no_signal_and_is_an_event(off):
    bed = Bed()
    bed.show(reading(150), 11)
    assert bed.watch.configure(Alarms(pulse_high_bpm=off)) == [
        WatchEvent("limit", "changed", "alarms.pulse_high_bpm", f"From 120 to {off}")
    ]
    assert bed.show(UNREADABLE) == [("end", "pulse_high")]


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


def test_standby_lets_the_patient_leave_and_ends_with_the_next_one_measurable_or_not():
    bed = Bed()
    bed.show(reading(150), 11)
    ended, began = bed.watch.stand_by(bed.now_s)
    assert (ended.alarm.detail, began) == ("Ended by standby", WatchEvent("standby", "start", "Standby"))
    assert bed.show(reading(150), 60) + bed.show(EMPTY, 10) == []
    assert bed.watch.standby
    bed.show(UNREADABLE, 5)
    assert not bed.watch.standby
    assert bed.seconds_until_sound(UNREADABLE) == 30


def test_standby_ends_at_once_for_a_new_person_who_is_measured():
    bed = watching()
    bed.watch.stand_by(bed.now_s)
    assert bed.show(reading(150, subject=2), 11) == [("start", "pulse_high")]


def test_standby_does_not_last_for_a_patient_who_never_leaves():
    bed = watching()
    bed.watch.stand_by(bed.now_s)
    assert bed.seconds_until_sound(reading(150)) == LEAVING_S + 10


def test_leaving_standby_expects_a_reading():
    bed = Bed()
    bed.watch.stand_by(0)
    bed.show(NOBODY, 600)
    bed.watch.resume(bed.now_s)
    assert bed.show(NOBODY, 29) == []
    assert bed.show(NOBODY) == [("start", "no_reading")]
