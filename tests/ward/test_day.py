import csv
import os
from datetime import timedelta
from pathlib import Path

import pytest

from appliance.events import KioskResult
from appliance.station.logger.bed import Bed
from appliance.station.logger.files import BedFiles
from appliance.station.logger.ward import Ward
from appliance.ward.day import day_of, recall_trends, results_of
from appliance.ward.rows import Reader
from tests.station.samples import HIGH, LOST, START, alarm, record, snapshot

BED = Bed("Bed 4", has_results=True)
START_S = START.timestamp()


@pytest.fixture
def log(tmp_path):
    def log(*states, numbers=None):
        numbered = zip(states, numbers or range(1, len(states) + 1), strict=True)
        BedFiles(tmp_path / BED.folder, print).keep(
            [(record(state, seq=seq), START) for state, seq in numbered]
        )
        return tmp_path / BED.folder / "2026-03-14.csv"

    return log


def day(folder):
    return day_of(folder, BED, START.date(), stale_s=10)


def test_a_day_has_its_rates_alarms_and_gaps_in_order_of_time(tmp_path, log):
    log(
        snapshot(0, 70.0, alarms=(LOST,)),  # which began the day before
        alarm(62),  # which overtook the backlog
        snapshot(1, 80.0),
        snapshot(61, None),
        alarm(70, "end"),
        snapshot(75, alarms=(HIGH,)),
        numbers=[1, 9, 2, 8, 10, 11],
    )
    found = day(tmp_path)
    assert [
        (each.words, each.priority, each.start_s - START_S, each.end_s - START_S, each.open)
        for each in found.alarms
    ] == [
        ("No reading", "low", 0, 1, False),
        ("Pulse high", "high", 62, 70, False),
        ("Pulse high", "high", 75, 75, True),
    ]
    assert [(gap.start_s - START_S, gap.end_s - START_S, gap.missed) for gap in found.gaps] == [
        (-9.5 * 3600, 0, 0),
        (1, 61, 5),
        (75, 14.5 * 3600, 0),
    ]
    assert [(point.pulse.low, point.pulse.high) for point in found.points if point.pulse] == [(70, 80)]


def test_standby_is_a_gap_in_the_watch(tmp_path, log):
    log(*(snapshot(t, None, standby=0 < t < 30) for t in range(0, 35, 5)))
    assert [gap.end_s - gap.start_s for gap in day(tmp_path).gaps if gap.words == "Standby"] == [20]


def test_what_cannot_be_read_is_said_but_not_a_row_that_is_being_written(tmp_path, log):
    path = log(snapshot(0), snapshot(1, 99.0), snapshot(2))
    path.with_name("2026-03-14_2.csv").write_text("notes\n")
    path.write_bytes(path.read_bytes().replace(b"99.0", b"nan") + b"2026-03-14T09")
    found = day(tmp_path)
    assert [point.pulse.high for point in found.points if point.pulse] == [72.4]
    assert [note.split()[0] for note in found.notes] == found.files == ["2026-03-14.csv", "2026-03-14_2.csv"]
    assert found.notes[0].endswith(": 1.")


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (",", "utf-8")])
def test_a_file_that_a_spreadsheet_has_saved_is_shown_the_same(tmp_path, log, separator, encoding):
    path = log(snapshot(0), alarm(1), alarm(2, "end"), snapshot(3, None))
    before, rows = day(tmp_path), list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    with path.open("w", encoding=encoding) as file:
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        writer.writerows(
            [cell.replace("true", "TRUE").replace("72.4", "72,4") for cell in row[::-1]] for row in rows
        )
    assert day(tmp_path) == before


def test_only_the_end_of_a_long_file_is_read_for_a_trend(log):
    reader, path = Reader(), log(*map(snapshot, range(100)))
    seconds = [(row.time - START).seconds for row in reader.rows(path, last_bytes=1000)]
    assert (seconds, reader.notes) == ([95, 96, 97, 98, 99], [])


def test_a_file_of_release_0_1_is_shown_and_not_changed(tmp_path):
    (path := tmp_path / BED.folder / "2026-03-14.csv").parent.mkdir()
    path.write_bytes(content := Path(__file__).with_name("day-1.csv").read_bytes())
    found = day(tmp_path)
    assert ([each.detail for each in found.alarms], found.notes) == (["131, limit 120"], [])
    assert path.read_bytes() == content


def test_kiosk_results_come_newest_first_and_are_no_trend(tmp_path, log):
    results = KioskResult("within_range", 72.0), KioskResult("not_measured", reason="too_dark")
    log(
        *(snapshot(t, mode="kiosk", events=(each,)) for t, each in enumerate(results)), snapshot(mode="kiosk")
    )
    assert [
        (each.outcome, each.pulse_bpm, each.reason)
        for each in results_of(tmp_path, [BED], START.date()).results
    ] == [
        ("not_measured", None, "too_dark"),
        ("within_range", 72.0, ""),
    ]
    assert not any(point.pulse for point in day(tmp_path).points)


def test_a_tile_s_trend_outlasts_a_restart(tmp_path, log):
    os.utime(log(snapshot(-4000, 50.0), snapshot(0, 70.0), snapshot(60, 80.0)), (START_S, START_S + 60))
    ward = Ward(10)
    bed = ward.expect("Bed 4")
    recall_trends(tmp_path, ward, START + timedelta(seconds=90))
    assert bed.trend.means("pulse", START_S + 90) == [None] * 56 + [70, None, 80, None]
