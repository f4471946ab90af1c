import time

from appliance.ward.demo import BEDS, SimulatedBox
from tests.station.ends import Listener
from tests.station.logger.watched import Watched


def test_within_a_minute_there_is_a_high_alarm_a_medium_one_and_a_silent_bed():
    watched, boxes = Watched(), [SimulatedBox(number + 1) for number in range(BEDS)]
    start = time.time() + 1
    for t in range(55):
        watched.at(t)
        for box in boxes:
            for made in box.records(t, start + t):
                watched.ward.hear(made, t)
    assert watched.sounding() == ["pulse_high", "station:silent", "bed_empty"]
    assert [bed.simulated for bed in watched.ward.beds] == [True] * 8


def test_the_demo_prints_a_link_and_logs_only_simulated_records(tmp_path):
    with Listener(tmp_path, "--demo", "--web", 0) as listener:
        listener.says("Sign in with http://127.0.0.1:")
        listener.says("Bed 8: sending")
        assert listener.stop() == 0
    assert {row["simulated"] for row in listener.rows()} == {"true"}
