import json
import os
import shutil
from pathlib import Path

import pytest

from appliance.migration import NewerFile
from appliance.station.logger.files import BedFiles
from appliance.station.logger.roster import ACKNOWLEDGEMENTS, ROSTER, RosterFile, acknowledged
from tests.station.logger.watched import Watched
from tests.station.samples import HIGH, START, alarm, record


def started(folder):
    watched = Watched("one", "two").at(0)
    watched.file = RosterFile(folder, watched.ward)
    watched.file.load()
    return watched


def test_twins_labels_order_and_what_was_seen_outlast_a_restart(tmp_path):
    before = started(tmp_path)
    ward = before.ward
    before.hear(alarm(1), run="a", box="x", port="one")
    before.acknowledge()
    before.hear(alarm(1), run="b", box="y", port="two")
    before.hear(alarm(2, "end"), run="b", box="y", port="two")
    ward.retire(ward.expect("Gone"))
    ward.label(ward.beds[1], "Window")
    ward.arrange([ward.beds[1].id])
    before.file.keep()

    after = started(tmp_path)
    assert after.folder_of(after.hear(run="c", box="y", port="one")) == "Bed 4 (2)"
    after.hear(alarms=(HIGH,), run="a", seq=9, box="x", port="two")
    assert [bed.title for bed in after.ward.beds] == ["Window", "Bed 4"]
    assert [row[4] for row in after.rows()] == ["!!! Pulse high (acknowledged)", "!!! Pulse high (ended)"]
    assert [(line.time, line.bed, line.alarm, line.by) for line in acknowledged(tmp_path)] == [
        (START, "Bed 4", "pulse_high", "the test")
    ]


def test_version_1_is_read(tmp_path):
    shutil.copy(Path(__file__).with_name("roster-1.json"), tmp_path / ROSTER)
    watched = started(tmp_path)
    assert [(bed.title, bed.folder, bed.retired) for bed in watched.ward.roster] == [
        ("Window", "Bed 4 (2)", False),
        ("Bed 4", "Bed 4", False),
        ("Gone", "Gone", True),
    ]
    assert [alert.stands for alert in watched.alerts()] == [True, False]


def test_a_folder_without_a_roster_expects_the_beds_of_the_last_day(tmp_path):
    for folder, bed in {"Old": "Old", "Bed 4": "Bed 4", "Bed 4 (2)": "Bed 4"}.items():
        BedFiles(tmp_path / folder, print).keep([(record(bed=bed), START)])
    os.utime(tmp_path / "Old/2026-03-14.csv", (0, 0))
    assert [bed.folder for bed in started(tmp_path).ward.roster] == ["Bed 4", "Bed 4 (2)"]


@pytest.mark.parametrize(
    "content",
    [b"", b"\0" * 9, b"[]", b'{"version": 1}', b'{"version": 1, "beds": [{"name": "a"}, {"name": "a"}]}'],
)
def test_a_damaged_roster_is_kept_aside_and_said(tmp_path, content):
    (tmp_path / ROSTER).write_bytes(content)
    assert "Check that none is missing" in started(tmp_path).file.damage
    assert (tmp_path / f"{ROSTER}.damaged-1").read_bytes() == content


def test_a_newer_roster_is_refused_and_left_alone(tmp_path):
    (tmp_path / ROSTER).write_text(content := json.dumps({"version": 2}))
    with pytest.raises(NewerFile, match=ROSTER):
        started(tmp_path)
    assert (tmp_path / ROSTER).read_text() == content


def test_an_acknowledgement_waits_for_a_disk_that_fails_and_a_torn_line_spoils_no_other(tmp_path):
    watched, path = started(tmp_path), tmp_path / ACKNOWLEDGEMENTS
    path.mkdir()
    watched.hear(alarm(1))
    watched.acknowledge()
    watched.file.keep()
    assert "Cannot save" in watched.file.fault
    path.rmdir()
    path.write_text('{"version": 1, "ti')
    watched.file.keep(now=True)
    assert (watched.file.fault, len(list(acknowledged(tmp_path)))) == ("", 1)


@pytest.mark.parametrize("delay_s", [1e300, None])
def test_an_alarm_of_absurd_age_can_be_acknowledged(tmp_path, delay_s):
    watched = started(tmp_path)
    watched.hear(alarm(1), delay_s=delay_s, made_s=-6.39e10)
    watched.acknowledge()
    watched.file.keep()
    assert [line.began.year for line in acknowledged(tmp_path)] in ([1969], [1970])
