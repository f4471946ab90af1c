"""Layouts of devices and their apps, written here with made-up values, under a name that says nothing."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.sources.recordings.exports import Hints, read_reference

UNIX = 1773480600  # 2026-03-14 09:30:00 UTC
RATES = [70, 71, 72, 73, 74]
INTERVALS_MS = [800, 840, 790, 1010, 760, 820, 805, 830]
BEATS_S = np.r_[0, np.cumsum(INTERVALS_MS)] / 1000


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("exports") / "export"

    def run(text, start=None, rate_hz=None, encoding="utf-8", **columns):
        path.write_text(text, encoding=encoding)
        return read_reference(path, Hints(start, columns, rate_hz))

    return run


def rates(reference):
    return [reference.pulse.at(t) for t in range(len(RATES))]


def fields(n):
    return {"n": n, "bpm": RATES[n], "unix": UNIX + n, "clock": f"09:30:0{n}", "day": "2026-03-14"}


def table(header, row, order=1, footer=""):
    return "\n".join([header, *[row.format(**fields(n)) for n in range(len(RATES))][::order], footer])


def each(make):
    return [make(**fields(n)) for n in range(len(RATES))]


EXPORTS = {
    "two times and a unit for a name": table(
        "Index,Timestamp,Date,Time,O2 Saturation,Beats / min,Pleth Variability,Breaths / min",
        "{n},{unix},3/14/26,{clock} AM,97,{bpm},15,14",
    ),
    "a phone's stamp": table("Phone timestamp;HR [bpm];HRV [ms];", "{day}T{clock}.050;{bpm};12,1"),
    "the unit alone": table("timestamp,beats per minute,data source", "{day}T{clock}Z,{bpm},Watch"),
    "a summary above": table(
        "Name,Date,Start time,Average heart rate (bpm),HR max\nA,14-03-2026,09:30:00,99,190\nTime,HR (bpm)",
        "00:00:0{n},{bpm}",
    ),
    "a summary above loose headings": table(
        "Start time,Mean HR\n09:30:00,99\nSample time,Wrist HR", "{clock},{bpm}"
    ),
    "lowest, highest and mean": table(
        "Date/Time,Heart Rate [Min] (count/min),Heart Rate [Max] (count/min),Heart Rate [Avg] (count/min)",
        "{day} {clock},50,150,{bpm}",
    ),
    "long names, newest first": table(
        "com.maker.health.heart_rate,6313,3\n"
        + ",".join(
            f"com.maker.health.heart_rate.{n}" for n in ["end_time", "start_time", "max", "heart_rate"]
        ),
        "{day} 10:00:00.000,{day} {clock}.000,150,{bpm}",
        order=-1,
    ),
    "Unix microseconds": table("timestamp_unix,participant,pulse_rate_bpm", "{unix}000000,1-1,{bpm}"),
    "every vital in one column": table(
        "type,unit,creationDate,startDate,endDate,value",
        "HeartRate,count/min,{day} 11:00:00,{day} {clock},{day} {clock},{bpm}\n"
        "OxygenSaturation,%,{day} 11:00:00,{day} {clock},{day} {clock},98",
    ),
    "French": table("Heure;Fréquence cardiaque (bpm)", "{clock};{bpm}"),
    "a value beside its events": table(
        "Time,SpO2 % Value,SpO2 % Events,PR bpm Value,PR bpm Events", "{clock},97,,{bpm},"
    ),
    "everyday words": table("Recorded at,Heartbeat", "{day}T{clock},{bpm}"),
    "lists in cells, newest first": "start,duration,value\n"
    '2026-03-14T09:30:04+01:00,[1],[74]\n2026-03-14T09:30:00+01:00,"[1,1,1,1]","[70,71,72,73]"\n',
    "a start and a rate": table(f"{UNIX}.000000\n1.000000", "{bpm}.00"),
    "a dated start and a rate": table("2026-03-14 09:30:00\n1.0", "{bpm}.00"),
    "two bare columns": table("", "{n},{bpm}"),
    "bare times of day": table("", "{clock};{bpm}"),
    "three long lines": f"1 2 3 2 1\n{' '.join(f'{r:.7e}' for r in RATES)}\n0 1 2 3 4\n",
    "JSON values": json.dumps(each(lambda bpm, unix, **_: {"value": bpm, "startGMT": unix * 1000}), indent=2),
    "JSON nested": json.dumps(
        each(
            lambda bpm, clock, **_: {"dateTime": f"03/14/26 {clock}", "value": {"bpm": bpm, "confidence": 2}}
        )
    ),
    "JSON pairs beside a longer list": json.dumps(
        {
            "restingHeartRate": 55,
            "stressValues": [[(UNIX + n) * 1000, 30] for n in range(20)],
            "heartRateValues": [*each(lambda bpm, unix, **_: [unix * 1000, bpm]), [UNIX * 1000 + 9000, None]],
        }
    ),
    "JSON named by its list": json.dumps(
        {"heart-intraday": {"dataset": each(lambda bpm, clock, **_: {"time": clock, "value": bpm})}}
    ),
    "JSON columns": json.dumps({"time": list(range(5)), "hr": RATES}),
    "JSON streams": json.dumps({"time": {"data": list(range(5))}, "heartrate": {"data": RATES}}),
    "JSON values in lists of one": json.dumps(
        each(lambda bpm, unix, **_: {"fitValue": [{"value": {"fpVal": bpm}}], "startTimeNanos": unix * 10**9})
    ),
    "JSON by time": json.dumps({"hr": dict(each(lambda bpm, unix, **_: (str(unix), bpm)))}),
    "JSON lines": table("", '{{"t": {n}, "pulse_bpm": {bpm}, "beats": 3, "mean_bpm": 99}}'),
    "TCX": table(
        '  <?xml version="1.0"?><TrainingCenterDatabase xmlns="urn:x"><Lap><Track>',
        "<Trackpoint><Time>{day}T{clock}Z</Time><HeartRateBpm><Value>{bpm}</Value></HeartRateBpm></Trackpoint>",
        footer="</Track></Lap></TrainingCenterDatabase>",
    ),
    "GPX": table(
        '<gpx xmlns:x="urn:x"><trk><trkseg>',
        '<trkpt lat="0"><time>{day}T{clock}Z</time><extensions><x:hr>{bpm}</x:hr></extensions></trkpt>',
        footer="</trkseg></trk></gpx>",
    ),
    "Apple Health": table(
        "<HealthData>",
        '<Record type="HKQuantityTypeIdentifierHeartRate" startDate="{day} {clock} +0100" value="{bpm}"/>'
        '<Record type="HKQuantityTypeIdentifierStepCount" startDate="{day} {clock} +0100" value="99"/>',
        footer="</HealthData>",
    ),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_export_is_known_by_its_content(read, layout):
    assert rates(read(EXPORTS[layout])) == RATES
    assert rates(read(EXPORTS[layout], start="2")) == [*RATES[2:], None, None]
    if "<?xml" not in EXPORTS[layout]:
        assert rates(read(EXPORTS[layout].replace("\n", "\r\n"), encoding="utf-16")) == RATES


def test_the_exports_that_are_kept_beside_the_project(shared):
    for path in (shared / "references").iterdir():
        pulse = read_reference(path, Hints()).pulse
        assert [pulse.at(t) for t in (0, 30, 45)] == [100] * 3, path.name


def test_a_guess_is_said_and_a_sure_heading_is_not(read):
    (note,) = read(EXPORTS["JSON values"]).notes
    assert "the time from 'startGMT', the pulse from 'value'" in note
    assert read(table("t,HR", "{n},{bpm}")).notes == []


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (table("Time,HR,PULSE", "{n},99,{bpm}"), {"pulse": "pulse"}),
        (table("時刻,脈拍", "{clock},{bpm}"), {"time": "時刻", "pulse": "脈拍"}),
        (table("ticks;ch2", "{n}000;{bpm}"), {"time_ms": "ticks", "pulse": "ch2"}),
        (table("", "98,{bpm},{n}"), {"time": "3", "pulse": "2"}),
        (table("SPO2,PULSE", "98,{bpm}"), {"rate_hz": 1}),
        (table("", "{bpm}"), {"rate_hz": 1}),
        (json.dumps(each(lambda n, bpm, **_: {"a": n, "b": bpm})), {"time": "a", "pulse": "b"}),
    ],
)
def test_the_user_names_what_cannot_be_known(read, text, hints):
    with pytest.raises(PulseboxError, match="--column"):
        read(text)
    assert rates(read(text, **hints)) == RATES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Time,Resting HR,HR max,PR Reminder,HRV", "{n},60,90,60,40"), "It has 'Time', 'Resting HR'"),
        (json.dumps({"spo2Values": each(lambda unix, **_: [unix, 98])}), "no column is headed pulse_bpm"),
        (table("Time,Left HR,Right HR", "{n},60,61"), "'Left HR' and 'Right HR' could each be"),
        (table("Time,RR", "{n},14"), "no beats can be had from 'RR'"),
        (table(f"{UNIX}.000000\n4.000000", "33.1"), "this Empatica file has no pulse"),
        (EXPORTS["JSON values"][:-20], "JSON is damaged or cut off"),
        (EXPORTS["TCX"][:-20], "XML is damaged or cut off"),
        ('[{"time": 0, "hr": 70}, {"time": 1, "hr": "x"}]', "entry 2: 'x' under 'hr' is not a number"),
        ("[" * 5000, "nested too deeply"),
    ],
)
def test_what_is_not_a_pulse_is_not_taken_for_one(read, text, cause):
    with pytest.raises(PulseboxError, match=cause):
        read(text)


def test_a_start_is_found_in_a_whole_day_or_in_several(read):
    day = "timestamp,bpm\n2026-03-14 00:00:05,50\n2026-03-14 11:00:00,60\n2026-03-14 21:10:35,70\n"
    assert read(day, "21:10:35").pulse.at(0) == 70
    days = day + "2026-03-16 21:10:35,80\n"
    assert read(days, "2026-03-16 21:10:35").pulse.at(0) == 80
    with pytest.raises(PulseboxError, match="on 3 days"):
        read(days, "21:10:35")


@pytest.mark.parametrize("layout", ["JSON values", "a start and a rate"])
def test_a_start_in_unix_times_needs_its_zone(read, layout):
    assert read(EXPORTS[layout], "2026-03-14T10:30:03+01:00").pulse.at(0) == 73
    assert read(EXPORTS[layout], str(UNIX + 3)).pulse.at(0) == 73
    with pytest.raises(PulseboxError, match="Give the date and the zone"):
        read(EXPORTS[layout], "10:30:03")


def beat_rows(header, row):
    rows = (row.format(t=t, ms=ms, s=ms / 1000) for t, ms in zip(BEATS_S[1:], INTERVALS_MS, strict=True))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        beat_rows("", "{ms}"),
        beat_rows("", "{s}"),
        " ".join(map(str, INTERVALS_MS)),
        beat_rows("RR-interval [ms]", "{ms}"),
        beat_rows("0", "{t}"),
        beat_rows("beat_s\n0", "{t}"),
        beat_rows("", "{t}\t{s}"),
        beat_rows("RRI_Time,RRI\n0,", "{t},{ms}"),
        beat_rows(f"{UNIX}.000000, IBI", "{t},{s}"),
    ],
)
def test_beats_are_read_from_times_or_intervals(read, text):
    (run,) = read(text).runs
    assert run == pytest.approx(BEATS_S)


def test_a_missing_beat_ends_a_run(read):
    lines = beat_rows(f"{UNIX}.000000, IBI", "{t},{s}").splitlines()
    first, second = read("\n".join(lines[:4] + lines[5:])).runs
    assert (first, second) == (pytest.approx(BEATS_S[:4]), pytest.approx(BEATS_S[4:]))


def test_intervals_stamped_by_a_phone_keep_their_own_lengths(read):
    (run,) = read(beat_rows("Phone timestamp;RR-interval [ms]", "09:30:0{t:.0f};{ms}")).runs
    assert np.diff(run) * 1000 == pytest.approx(INTERVALS_MS)


def test_the_last_interval_of_each_second_is_not_every_beat(read):
    reference = read("t,HR,RR (ms)\n" + "".join(f"{t},100,600\n" for t in range(60)))
    assert (reference.runs, reference.pulse.at(9)) == ([], 100)
    assert "lacks many beats" in reference.notes[0]


def test_a_spoilt_extra_column_does_not_cost_the_pulse(read):
    reference = read(table("t,HR,IBI", "{n},{bpm},812|790"))
    assert rates(reference) == RATES
    assert "'IBI' is left out" in reference.notes[0]


@given(st.sampled_from([*EXPORTS.values(), beat_rows("", "{t}\t{s}")]), st.data())
def test_any_damage_gives_a_reference_or_one_line(read, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)))
    try:
        read(text[:start] + data.draw(st.text('0.,;:"[]{}<>e-\n ', max_size=4)) + text[end:])
    except PulseboxError as error:
        assert "\n" not in str(error)
