"""The nurse-station feed at full size."""

import logging

import pytest

from tests.station.broker import Broker
from tests.station.proofs import cross_a_bad_cable, serve_a_ward


def test_ten_thousand_records_cross_a_bad_cable_once_each(tmp_path):
    print(cross_a_bad_cable(tmp_path, records=10_000, faults=20))


@pytest.mark.parametrize("acknowledge", [True, False])
def test_one_logger_keeps_up_with_200_boxes_across_a_broker_restart(tmp_path, tool, acknowledge, caplog):
    caplog.set_level(logging.ERROR)  # or 200 boxes each tell of the restart
    # Without acknowledgements, only a broker that keeps its sessions and queues enough loses nothing.
    keeping = f"persistence true\npersistence_location {tmp_path}/\nmax_queued_messages 100000"
    with Broker(
        tool("mosquitto"), tmp_path, "allow_anonymous true\n" + keeping * (not acknowledge)
    ) as broker:
        behind_s, figures = serve_a_ward(tmp_path, broker, boxes=200, seconds=120, acknowledge=acknowledge)
    print(figures)
    assert behind_s < 10
