import csv
import json
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.station import lines
from appliance.station.framing import Splitter
from appliance.station.names import slug
from appliance.vital_signs import READING_FIELDS, fields_of
from tests.station.samples import HOSTILE_BEDS, alarm, record, snapshot

BOTH = pytest.mark.parametrize("encode", [lines.to_csv, lines.to_jsonl])


def sealed(body):
    return b"%s,%08x" % (body, zlib.crc32(body))


@pytest.mark.parametrize("pulse_bpm", [72.4, None])
def test_a_line_has_every_field_that_analyze_prints(pulse_bpm):
    source = snapshot(pulse_bpm=pulse_bpm)
    fields = json.loads(lines.to_jsonl(record(source)))
    assert {name: fields[name] for name in READING_FIELDS} == fields_of(source.reading)
    (row,) = csv.DictReader((lines.HEADERS[1] + lines.to_csv(record(source))).decode().splitlines())
    assert list(row)[:-1] == list(fields)[:25]
    assert row["pulse_bpm"] == ("72.4" if pulse_bpm else "")
    assert row["time"] == "2026-03-14T09:30:12+01:00"


def test_csv_version_2_adds_columns_after_the_released_ones():
    sent = record(alarm(3))._replace(
        box="ab12", vitals={"presence": "in_bed", "irregular": False, "sdnn_ms": 41.0}
    )
    old, new = (lines.cells(lines.to_csv(sent, version)) for version in (1, 2))
    assert new[:-1] == ["2", *old[1:-1], "ab12", "true", "high", "in_bed", "false", "41.0"]
    assert lines.decode(lines.to_csv(sent, 2)) == sent


def test_simulated_data_and_unverified_numbers_are_marked():
    fields = json.loads(lines.to_jsonl(record(simulated=True, verified=False, clock_set=False)))
    assert (fields["simulated"], fields["verified"], fields["clock_set"]) == (True, False, False)


@BOTH
@given(bed=st.one_of(st.sampled_from(HOSTILE_BEDS), st.text(min_size=1, max_size=64)))
def test_any_bed_name_comes_back_from_one_line(encode, bed):
    sent = record(alarm(3, bed=bed))
    assert len(encode(sent).decode().splitlines()) == 1
    if encode is lines.to_csv:
        sent = sent._replace(on_watch=None, priorities=[])
    assert lines.decode(encode(sent)) == sent


@BOTH
def test_the_longest_line_fits(encode):
    assert len(encode(record(alarm(3, bed="\U0001f6cf" * 64)))) < lines.MAX_LINE_BYTES / 2


@pytest.mark.parametrize("bed", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_a_spreadsheet_finds_no_formula(bed):
    cell = next(csv.reader([lines.to_csv(record(bed=bed)).decode()]))[1]
    assert cell[0] in "'\\"


@BOTH
def test_no_flipped_bit_gives_another_record(encode):
    line = encode(record()).strip()
    for at in range(len(line)):
        for bit in range(8):
            with pytest.raises(lines.BadLine):
                lines.decode(line[:at] + bytes([line[at] ^ 1 << bit]) + line[at + 1 :])


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        (b"1,Bed", b"3,Bed", "format version '3'"),
        (b"72.4", b"nan", "pulse_bpm is not valid"),
        (b"+01:00", b".000", "UTC offset"),
        (b"reading", b"r\0ading", "kind is not valid"),  # found by fuzzing
        (b"Bed 4", b"\xff", "neither csv nor jsonl"),
        (b"false,,,,,,", b"false", "has no alarms"),
    ],
)
def test_a_whole_line_that_is_no_record_says_why(old, new, why):
    body = lines.to_csv(record()).rpartition(b",")[0]
    with pytest.raises(lines.BadLine, match=why):
        lines.decode(sealed(body.replace(old, new)))


def test_a_corrupted_acknowledgement_confirms_nothing():
    ack = lines.to_ack(record(seq=41))
    assert lines.read_ack(b"\x00noise" + ack) == [("5f3a9c01-41", "", False)]
    assert lines.read_ack(ack.replace(b",41,", b",42,")) == []


@given(st.lists(st.binary(max_size=30)))
def test_splitting_does_not_depend_on_how_bytes_arrive(chunks):
    splitter = Splitter(b"\0", 8)
    pieces = [piece for chunk in chunks for piece in splitter.feed(chunk)]
    assert pieces == [piece[-8:] for piece in b"".join(chunks).split(b"\0")[:-1]]


@given(st.lists(st.one_of(st.sampled_from(HOSTILE_BEDS), st.text(min_size=1, max_size=64)), unique=True))
def test_a_slug_is_one_plain_level_and_tells_beds_apart(beds):
    slugs = {slug(bed) for bed in beds}
    assert len(slugs) == len(beds)
    assert all(len(s.encode()) < 255 and s.isprintable() and not set(s) & set("#+/$.\\=") for s in slugs)
