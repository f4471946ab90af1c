import re

from appliance.events import Alarm
from appliance.station.logger.table import table
from appliance.station.logger.ward import Ward
from tests.station.samples import HIGH, LOST, alarm, record


def row(now_s, *records):
    ward = Ward(stale_s=10)
    for each in records:
        ward.hear(each, 0)
    return re.split(r"  +", table(ward, now_s, 24)[1].text)


def test_a_silent_bed_loses_its_numbers_and_keeps_its_alarm():
    assert row(9, record(alarm(1))) == ["Bed 4", "131", "15", "measuring", "pulse_high"]
    assert row(11, record(alarm(1))) == ["Bed 4", "--", "--", "STALE 11 s", "pulse_high"]


def test_a_backlog_is_never_shown_as_current():
    assert row(0, record(delay_s=600)) == row(0, record(delay_s=None)) == ["Bed 4", "--", "--", "catching up"]
    assert row(0, record(alarm(9), seq=9), record(seq=1, delay_s=8))[1:] == [
        "131",
        "15",
        "measuring",
        "pulse_high",
    ]


def test_simulated_and_unverified_numbers_are_marked():
    assert row(0, record(simulated=True, verified=False))[-1] == "simulated, unverified"


def test_a_name_cannot_steer_the_terminal():
    assert row(0, record(bed="a\x1b[2J\nb"))[0] == "a\\x1b[2J\\nb"


def test_a_ward_too_long_for_the_screen_shows_alarms_then_stale_beds():
    ward = Ward(stale_s=10)
    for name in "abcd":
        ward.hear(record(bed=name), 20)
    ward.hear(record(bed="silent"), 0)
    ward.hear(record(alarm(1, bed="zed")), 20)
    assert len(list(ward.changes(20))) == 6
    _, first, second, rest = (line.text for line in table(ward, 20, 4))
    assert (first.split()[0], second.split()[0], rest) == ("zed", "silent", "and 4 more: 0 in alarm, 0 stale")


def test_beds_stand_in_order_of_priority():
    ward = Ward(stale_s=10)
    medium = Alarm("breathing_high", "medium", "Breathing high")
    for bed, alarms in {"a": (), "b": (LOST,), "c": (medium,), "d": (HIGH, LOST)}.items():
        ward.hear(record(bed=bed, alarms=alarms)._replace(priorities=[]), 0)
    lines = table(ward, 0, 24)[1:]
    assert [(line.text[0], line.urgency) for line in lines] == [
        ("d", "high"),
        ("c", "medium"),
        ("b", "low"),
        ("a", ""),
    ]
    assert [bed.name for bed in ward.beds if bed.sounding] == ["c", "d"]


def test_what_was_wrong_before_the_start_is_reported_once():
    ward = Ward(stale_s=10)
    ward.bed("Dead")
    ward.expect_on("ttyUSB1")
    ward.hear(record(alarms=(HIGH,)), 0)
    assert list(ward.changes(0)) == ["Bed 4: sending.", "Bed 4: alarm pulse_high already stands."]
    ward.hear(record(alarms=(HIGH,), seq=2), 11)
    assert list(ward.changes(11)) == [
        "Dead: STALE, silent for 10 s.",
        "No box on ttyUSB1: STALE, silent for 10 s.",
    ]


def test_two_boxes_of_one_name_get_two_rows_and_a_restarted_box_one():
    ward = Ward(stale_s=10)
    for second, run in enumerate("aabb"):
        ward.hear(record(run=run * 8, seq=second), second)
    ward.hear(record(run="a" * 8, delay_s=None), 4)
    assert len(ward.beds) == 1
    for second in range(5, 8):
        ward.hear(record(run="c" * 8, seq=second, alarms=(HIGH,)), second)
        ward.hear(record(run="b" * 8, seq=second), second + 0.5)
    assert [bed.priority for bed in ward.beds] == ["high", ""]
    assert "another box has this name" in next(ward.changes(8))
