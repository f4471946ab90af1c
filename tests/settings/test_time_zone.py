from datetime import UTC, datetime

import pytest

from appliance.settings.schema import InvalidSettings, validate
from appliance.settings.time_zone import time_zones, use_time_zone

NOON = datetime(2030, 1, 2, 12, tzinfo=UTC)


def test_a_zone_becomes_local_time_until_it_is_emptied():
    before = NOON.astimezone().isoformat()
    use_time_zone("Asia/Kathmandu")
    there = NOON.astimezone().isoformat()
    use_time_zone("")
    assert (there, NOON.astimezone().isoformat()) == ("2030-01-02T17:45:00+05:45", before)


def test_the_zones_on_offer_are_accepted():
    assert "Europe/Madrid" in time_zones()
    for zone in time_zones()[::40]:
        assert validate({"time_zone": zone}).time_zone == zone


@pytest.mark.parametrize(
    "name", ["Mars/Olympus", "Europe", "/etc/localtime", "../zoneinfo/UTC", "zone.tab", "\0"]
)
def test_what_is_no_zone_is_refused(name):
    with pytest.raises(InvalidSettings, match="time_zone: Must be empty, or a time zone"):
        validate({"time_zone": name})
