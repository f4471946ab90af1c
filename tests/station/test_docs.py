from pathlib import Path

import pytest

from appliance.events import KioskResult
from appliance.settings.station import Hl7
from appliance.station import hl7, lines
from appliance.station.logger.table import table
from appliance.station.names import slug
from tests.station.logger.watched import Watched
from tests.station.samples import alarm, record, snapshot

DOCS = Path(__file__).parents[2] / "docs"
VISIT = snapshot(15, mode="kiosk", events=(KioskResult("within_range", 72.0),))
RECORDS = [
    record(each, seq=seq) for seq, each in enumerate([snapshot(), snapshot(13, None), alarm(14), VISIT], 1)
]
EXAMPLES = {
    "csv": b"".join([lines.HEADERS[1], *map(lines.to_csv, RECORDS)]).decode(),
    "jsonl": lines.to_jsonl(RECORDS[0]).decode(),
    "ack": lines.to_ack(RECORDS[0]).decode(),
    "hl7": hl7.to_message(RECORDS[2], Hl7()),
    "slug": slug("Bay #2/a"),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_what_is_sent(name):
    assert "\n".join(EXAMPLES[name].splitlines()) in (DOCS / "formats.md").read_text()


def test_every_field_is_explained():
    table = (DOCS / "formats.md").read_text().partition("## `csv`")[0]
    assert [name for name in lines.COLUMNS[2] if f"`{name}`" not in table] == []


def test_the_table_of_beds_is_as_shown():
    watched = Watched()
    watched.hear(bed="Bed 7")
    watched.at(42).hear(bed="Bed 1", simulated=True)
    watched.hear(alarm(1, bed="Bed 2"))
    watched.hear(bed="Bed 3", delay_s=99)
    assert "\n".join(line.text for line in table(watched.ward, 42, 24)) in (DOCS / "station.md").read_text()
