from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.station.logger.files import HEADER, BedFiles
from appliance.station.logger.numbering import Gaps, Seen
from tests.station.ends import logged_rows
from tests.station.samples import START, alarm, record


@pytest.fixture
def said():
    return []


@pytest.fixture
def keep(tmp_path, said):
    """Saves as a logger that has just started does, and gives each new record's number and gap."""

    def keep(*records):
        kept = BedFiles(tmp_path / "bed", said.append).keep([(each, START) for each in records])
        return [(new.record.seq, new.missed) for new in kept]

    return keep


@pytest.fixture
def today(tmp_path):
    return tmp_path / "bed" / "2026-03-14.csv"


@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 12))))
def test_seen_behaves_as_a_set(ids):
    seen = Seen()
    assert [seen.add(*each) for each in ids] == [each not in ids[:at] for at, each in enumerate(ids)]


@pytest.mark.parametrize(
    ("arrivals", "missed"),
    [
        ("a7 a8 a11", 2),
        ("a1 a4! a2 a3 a5", 0),  # an alarm overtook the backlog
        ("a1 a4! a5", 2),
        ("a1 a2 b3", 0),  # the box restarted
        ("a1 a2 b6", 3),
        ("a8 a9 b1 b2", 0),  # and lost its outbox
        ("a1 a3 a2 a4", 0),  # swapped on the way
        ("a1 a4 a2!", 1),
        ("a5 a4", 0),
    ],
)
def test_gaps_are_counted(arrivals, missed):
    gaps = Gaps()
    counts = [gaps.missed_before(w[0], int(w[1:].strip("!")), routine="!" not in w) for w in arrivals.split()]
    assert sum(counts) == missed


def test_duplicates_and_gaps_are_known_after_a_restart(keep, tmp_path):
    assert keep(record(seq=1), record(seq=1), record(alarm(3), seq=3)) == [(1, 0), (3, 0)]
    assert keep(record(seq=1), record(seq=5)) == [(5, 2)]
    assert [(row["seq"], row["missed"]) for row in logged_rows(tmp_path)] == [
        ("1", "0"),
        ("3", "0"),
        ("5", "2"),
    ]


def test_each_day_has_its_file_however_the_clock_steps(keep, today):
    records = [
        record(seq=seq, time=START + timedelta(days=days)) for seq, days in enumerate([0, -9, 1, 2, 0])
    ]
    assert len(keep(*records)) == 5
    assert keep(*records) == []
    assert sorted(path.stem[-2:] for path in today.parent.iterdir()) == ["05", "14", "15", "16"]


def test_a_file_cut_anywhere_ends_with_each_record_once(keep, today):
    both = record(seq=1), record(seq=2)
    keep(*both)
    whole = today.read_bytes()
    for length in [*range(0, len(whole), 9), *range(len(whole) - 5, len(whole))]:
        today.write_bytes(whole[:length])
        keep(*both)
        assert today.read_bytes() == whole


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b",", b";"),
        lambda data: data.replace(b",2\r\n", b",3\r\n"),
        lambda _: b"notes",
    ],
    ids=["saved by a spreadsheet", "newer", "foreign"],
)
def test_a_file_that_is_not_ours_is_left_alone(keep, today, said, change):
    keep(record(seq=1))
    today.write_bytes(changed := change(today.read_bytes()))
    assert len(keep(record(seq=2))) == 1
    assert today.read_bytes() == changed
    assert today.with_name("2026-03-14_2.csv").read_bytes().startswith(HEADER)
    assert "left as it is" in said[0]
    assert keep(record(seq=2)) == []


def test_a_file_that_a_spreadsheet_saves_while_the_logger_runs_is_left_alone(today, said):
    files = BedFiles(today.parent, said.append)
    files.keep([(record(seq=1), START)])
    today.write_bytes(saved := today.read_text("utf-8-sig").encode("utf-16"))
    for seq in (1, 2, 3):
        files.keep([(record(seq=seq), START)])
    assert today.read_bytes() == saved and len(said) == 1
    today.unlink()
    assert [row["seq"] for row in logged_rows(today.parents[1])] == ["2", "3"]


def test_a_file_that_is_taken_away_is_begun_again(today):
    files = BedFiles(today.parent, print)
    files.keep([(record(seq=1), START)])
    today.unlink()
    files.keep([(record(seq=2), START)])
    assert [row["seq"] for row in logged_rows(today.parents[1])] == ["2"]
