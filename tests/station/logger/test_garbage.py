import pytest

from appliance.settings.station import Hl7
from appliance.station import hl7, lines
from appliance.station.logger.garbage import Garbage
from tests.station.samples import record


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b"\xf8\x80\x00" * 20, "baud rate is 9600"),
        (hl7.Hl7Format(Hl7()).encode(record()), "this is HL7"),
        (b"$GPGGA,123519,4807.038,N,01131.000,E\r\n", "text arrives, but no record"),
    ],
)
def test_the_cause_is_named_though_the_bytes_come_one_by_one(data, advice):
    garbage = Garbage(9600)
    for byte in data:
        garbage.note(bytes([byte]), 0)
    assert advice in garbage.advice(5)


def test_a_crackle_and_a_long_line_on_a_slow_port_are_no_garbage():
    crackle, slow = Garbage(9600), Garbage(1200)
    crackle.note(b"\xff\x00", 0)
    slow.note(line := lines.to_jsonl(record(bed="床" * 64))[:-1], 0)
    assert crackle.advice(60) == slow.advice(len(line) / 120) == ""
