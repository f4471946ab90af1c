"""Small runs. `make soak` runs them at full size."""

from tests.station.broker import Broker
from tests.station.proofs import cross_a_bad_cable, serve_a_ward


def test_each_record_crosses_a_bad_cable_once(tmp_path):
    assert cross_a_bad_cable(tmp_path, records=1000, faults=2)


def test_a_ward_loses_nothing_when_the_broker_is_killed(tmp_path, tool):
    with Broker(tool("mosquitto"), tmp_path) as broker:
        assert serve_a_ward(tmp_path, broker, boxes=20, seconds=6, acknowledge=True)
