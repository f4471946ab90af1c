import pytest

from appliance.errors import PulseboxError
from appliance.events import Alarm, KioskResult
from appliance.station.logger.table import table
from tests.station.logger.watched import Watched
from tests.station.samples import HIGH, LOST, START, alarm, snapshot

MEDIUM = Alarm("breathing_high", "medium", "Breathing high")


@pytest.fixture
def watched():
    return Watched().at(0)


def test_a_silent_bed_loses_its_numbers_and_keeps_its_alarm(watched):
    watched.hear(alarm(1))
    assert watched.at(9).rows() == [["Bed 4", "131", "15", "measuring", "!!! Pulse high"]]
    assert watched.at(11).rows() == [["Bed 4", "--", "--", "STALE 11 s", "!!! Pulse high, !! No contact"]]
    watched.hear(alarms=(HIGH,))
    assert watched.sounding() == ["pulse_high"]


def test_simulated_unverified_and_unwatched_beds_are_marked(watched):
    watched.hear(simulated=True, verified=False, armed=False)
    assert watched.rows()[0][-1] == "simulated, unverified, not on watch"


def test_a_name_cannot_steer_the_terminal(watched):
    watched.hear(bed="a\x1b[2J\nb")
    assert watched.rows()[0][0] == "a\\x1b[2J\\nb"


def test_a_ward_too_long_for_the_screen_shows_alarms_then_stale_beds(watched):
    watched.hear(bed="silent")
    watched.at(20)
    for name in "abcd":
        watched.hear(bed=name)
    watched.hear(alarm(1, bed="zed"))
    assert [row[0] for row in watched.rows(4)] == ["zed", "silent", "and 4 more: 0 in alarm, 0 stale"]


def test_beds_stand_by_priority_then_age_and_one_without_a_number_above_a_well_one(watched):
    beds = {"a": (), "b": (LOST,), "c": (MEDIUM,), "e": (HIGH, LOST), "d": (HIGH,)}
    for second, (bed, alarms) in enumerate(beds.items()):
        watched.at(second).hear(bed=bed, alarms=alarms)
    watched.hear(bed="f", pulse_bpm=None)
    assert [(line.text[0], line.urgency) for line in table(watched.ward, 5, 24)[1:]] == [
        ("e", "high"),
        ("d", "high"),
        ("c", "medium"),
        ("b", "low"),
        ("f", ""),
        ("a", ""),
    ]
    assert watched.sounding() == ["pulse_high", "pulse_high", "breathing_high"]


def test_what_was_wrong_before_the_start_is_reported_once():
    watched = Watched("ttyUSB1")
    watched.ward.expect("Dead")
    watched.hear(alarms=(HIGH,))
    assert watched.changes() == ["Bed 4: sending.", "Bed 4: alarm pulse_high already stands."]
    watched.at(11).hear(alarms=(HIGH,))
    assert watched.changes() == [
        "Dead: STALE, silent for 10 s.",
        "No box on ttyUSB1: STALE, silent for 10 s.",
    ]
    assert watched.changes() == []


def test_an_acknowledgement_covers_only_the_alarm_that_was_shown(watched):
    watched.hear(alarms=(LOST,))
    watched.acknowledge()
    watched.hear(alarms=(Alarm("no_reading", "medium", "No reading"),))
    assert watched.sounding() == ["no_reading"]
    watched.hear(alarm(1))
    shown = {alert.id for alert in watched.alerts()}
    watched.hear(alarm(2, "end"))
    watched.hear(alarm(3))
    watched.ward.acknowledge(shown, "a slow browser")
    assert watched.sounding() == ["pulse_high"]


def test_an_acknowledged_high_alarm_sounds_again_after_two_minutes_and_a_medium_one_does_not(watched):
    watched.hear(alarms=(HIGH, MEDIUM))
    watched.acknowledge()
    for second in range(1, 122):
        assert watched.sounding() == []
        watched.at(second).hear(alarms=(HIGH, MEDIUM))
    assert watched.sounding() == ["pulse_high"]


def test_a_high_alarm_that_ended_stays_marked_until_it_is_seen(watched):
    watched.hear(alarms=(HIGH, MEDIUM))
    watched.at(5).hear()
    assert (watched.rows()[0][-1], watched.sounding()) == ("!!! Pulse high (ended)", [])
    watched.acknowledge()
    assert watched.alerts() == []
    watched.hear(alarm(6))
    watched.acknowledge()
    watched.hear(alarm(7, "end"))
    assert watched.alerts() == []


def test_a_kiosk_shows_no_number_and_falls_silent_without_a_sound(watched):
    watched.hear(snapshot(mode="kiosk", events=(KioskResult("within_range", 72.0),)))
    assert watched.rows() == [["Bed 4", "--", "--", "kiosk"]]
    assert (watched.at(11).rows()[0][-1], watched.sounding()) == ("! No contact", [])


@pytest.mark.parametrize("late", [{"delay_s": 600}, {"delay_s": None}, {"made_s": -600, "queued": True}])
def test_a_backlog_is_never_shown_as_current(watched, late):
    watched.hear(**late)
    assert watched.rows() == [["Bed 4", "--", "--", "catching up"]]
    watched.hear(alarm(1), **late)
    assert (watched.rows()[0][-1], watched.sounding()) == ("!!! Pulse high (reported late)", [])
    watched.hear(alarm(2, "end"), **late)
    watched.hear()
    assert watched.rows() == [["Bed 4", "72", "15", "measuring", "!!! Pulse high (ended)"]]


@pytest.mark.parametrize(("delay_s", "pulse"), [(0, "131"), (300, "--")])
def test_an_alarm_that_overtakes_a_backlog_stands_however_old_it_is(watched, delay_s, pulse):
    watched.hear(alarm(9), seq=9, delay_s=delay_s)
    watched.hear(seq=1, delay_s=600)
    assert (watched.rows()[0][1], watched.sounding()) == (pulse, ["pulse_high"])


def test_a_box_that_stays_behind_is_an_alarm(watched):
    for second in range(0, 70, 5):
        assert watched.sounding() == []
        watched.at(second).hear(delay_s=600)
    assert watched.sounding() == ["station:behind"]


def test_beds_that_join_together_stand_by_name_and_a_later_one_moves_none(watched):
    for bed in ("Bed 10", "Bed 9", "bed 1"):
        watched.hear(bed=bed)
    watched.at(6).hear(alarm(1, bed="Bed 2"))
    assert [bed.title for bed in watched.ward.beds] == ["bed 1", "Bed 9", "Bed 10", "Bed 2"]


@pytest.mark.parametrize(
    ("after_s", "news", "returns"),
    [(1, {}, False), (1, {"alarms": (MEDIUM,)}, True), (11, {}, True), (1, {"run": "b"}, True)],
    ids=["goes on", "alarm", "was away", "restarted"],
)
def test_a_retired_bed_returns_when_its_box_has_news(watched, after_s, news, returns):
    watched.hear(box="x")
    watched.ward.retire(watched.ward.beds[0])
    assert watched.at(after_s).alerts() == []
    watched.hear(box="x", **news)
    assert len(watched.ward.beds) == returns


def test_a_bed_in_alarm_cannot_be_retired_nor_two_beds_labelled_alike(watched):
    watched.hear(alarm(1))
    watched.hear(bed="Bed 5")
    four, five = watched.ward.beds
    with pytest.raises(PulseboxError, match="in alarm"):
        watched.ward.retire(four)
    with pytest.raises(PulseboxError, match="Another bed"):
        watched.ward.label(five, " bed  4")


def test_the_trend_has_a_gap_where_there_was_no_trusted_number(watched):
    for second, reading in enumerate([{}, {"pulse_bpm": None}, {"verified": False}, {"pulse_bpm": 80.0}]):
        watched.at(30 * second).hear(**reading)
    now = START.timestamp() + watched.now_s
    assert watched.ward.beds[0].trend.means("pulse", now) == [None] * 56 + [72.4, None, None, 80]
