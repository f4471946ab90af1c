import re

from appliance.station.logger.ward import Ward
from tests.station.samples import alarm, record


def row(now_s, *records):
    ward = Ward(stale_s=10)
    for each in records:
        ward.hear(each, 0)
    return re.split(r"  +", ward.table(now_s, 24)[1])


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
    assert len(list(ward.changes(20))) == 5
    _, first, second, rest = ward.table(20, 4)
    assert (first.split()[0], second.split()[0], rest) == ("zed", "silent", "and 4 more: 0 in alarm, 0 stale")
