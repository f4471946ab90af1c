import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.station.logger.watched import Watched
from tests.station.samples import HIGH

FIRST, SECOND = "Bed 4", "Bed 4 (2)"
KNOWN_BY = {
    "id": ({"box": "x"}, {"box": "y"}),
    "port": ({"port": "one"}, {"port": "two"}),
    "run": ({}, {}),
}


@given(st.sampled_from(list(KNOWN_BY)), st.integers(0, 8), st.lists(st.booleans(), min_size=12, max_size=12))
def test_two_boxes_of_one_name_never_share_a_folder_or_a_row(known_by, joins_s, swaps):
    watched, (one, other) = Watched("one", "two"), KNOWN_BY[known_by]
    folders = {"a": set(), "b": set()}
    for second, swapped in enumerate(swaps):
        boxes = [{"run": "a", "alarms": (HIGH,), **one}, {"run": "b", **other}][: 1 + (second >= joins_s)]
        for turn, box in enumerate(boxes[:: -1 if swapped and second else 1]):
            heard = watched.at(second + turn / 2).hear(**box)
            folders[box["run"]].add(watched.folder_of(heard))
            assert "pulse_high" in watched.sounding()
    assert (folders["a"], folders["b"] - {None}) == ({FIRST}, {SECOND})
    assert [row[-1] for row in watched.rows() if row[0].startswith(FIRST)] == ["name used twice"] * 2
    assert f"{SECOND}: another box has this name. Give each box its own bed name." in watched.changes()


@pytest.mark.parametrize("known_by", KNOWN_BY)
@pytest.mark.parametrize("away_s", [1, 60])
def test_a_restarted_box_keeps_its_bed(known_by, away_s):
    watched, (same, _) = Watched("one"), KNOWN_BY[known_by]
    heard = [watched.hear(run="a", **same)]
    watched.at(away_s)
    heard += [watched.hear(run=run, delay_s=None, **same) for run in "ab"]
    heard += [watched.at(away_s + second).hear(run="c", **same) for second in range(5)]
    assert {watched.folder_of(each) for each in heard} == {FIRST}
    assert len(watched.ward.roster) == 1


@pytest.mark.parametrize("known_by", ["id", "port"])
def test_a_second_box_does_not_hide_the_silence_of_the_first(known_by):
    watched, (one, other) = Watched("one", "two"), KNOWN_BY[known_by]
    watched.hear(run="a", **one)
    assert watched.folder_of(watched.at(60).hear(run="b", **other)) == SECOND
    assert watched.ward.beds[0].contact == "silent"


def test_a_box_that_was_taken_for_a_restart_is_parted_when_the_first_returns():
    watched = Watched()
    watched.hear(run="a")
    late = watched.at(60).hear(run="b", pulse_bpm=99.0)
    back = watched.at(61).hear(run="a")
    assert (watched.folder_of(back), watched.folder_of(late)) == (FIRST, SECOND)
    assert [row[1] for row in watched.rows()] == ["72", "99"]


def test_boxes_whose_cables_were_swapped_keep_their_beds():
    watched = Watched("one", "two")
    watched.hear(run="a", port="one")
    watched.hear(run="b", port="two", bed="Bed 5")
    for second in range(60, 66):
        watched.at(second).hear(run="c", port="two")
        watched.hear(run="d", port="one", bed="Bed 5")
    assert [(bed.title, bed.port) for bed in watched.ward.beds] == [(FIRST, "two"), ("Bed 5", "one")]


def test_one_box_on_two_links_is_one_bed():
    watched = Watched("one")
    for second in range(5):
        watched.at(second).hear(run="a", box="x", port="one")
        watched.hear(run="b", box="x")
    assert [(bed.title, bed.port) for bed in watched.ward.beds] == [(FIRST, "one")]


def test_the_bed_of_a_renamed_box_says_where_it_went():
    watched = Watched()
    watched.hear(run="a", box="x")
    watched.at(11).hear(run="b", box="x", bed="Bed 5")
    assert [alert.detail for alert in watched.alerts()] == ["Its box now sends as Bed 5"]
