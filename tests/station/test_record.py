from appliance.events import KioskResult
from appliance.station.record import Schedule
from tests.station.samples import alarm, snapshot


def sent(interval_s, snapshots):
    schedule = Schedule(interval_s)
    return [record for each in snapshots for record in schedule.records(each)]


def test_readings_go_at_the_interval_and_alarms_at_once():
    seconds = [alarm(t) if t == 4 else snapshot(t) for t in range(1, 23)]
    assert [(r.t, r.kind) for r in sent(10, seconds)] == [
        (1, "reading"),
        (4, "alarm"),
        (11, "reading"),
        (21, "reading"),
    ]


def test_a_second_snapshot_in_a_second_repeats_no_reading():
    assert [r.kind for r in sent(1, [snapshot(5), alarm(5, "silence")])] == ["reading", "alarm"]


def test_a_kiosk_sends_its_result_once_and_no_running_number():
    result = KioskResult("within_range", 70.0, 14.0)
    visit = [snapshot(t, mode="kiosk", events=(result,) * (t == 3)) for t in range(1, 6)]
    records = sent(1, [alarm(0, "end", mode="kiosk"), *visit])
    with_numbers = [r for r in records if r.pulse_bpm or r.breathing_bpm or r.mean_bpm or r.beats]
    assert [(r.kind, r.event, r.pulse_bpm, r.breathing_bpm) for r in with_numbers] == [
        ("kiosk", "within_range", 70.0, 14.0)
    ]
    assert [r.kind for r in records].count("heartbeat") == 6


def test_a_visit_without_a_result_says_why():
    result = KioskResult("not_measured", reason="too_dark")
    first = sent(1, [snapshot(mode="kiosk", events=(result,))])[0]
    assert (first.event, first.status, first.pulse_bpm) == ("not_measured", "too_dark", None)
