import pytest

from appliance.errors import PulseboxError
from appliance.sources.recordings.exports import Hints, read_reference


@pytest.fixture
def read(tmp_path):
    def run(text, start=None, encoding="utf-8", rate_hz=None, **columns):
        (tmp_path / "oximeter.csv").write_text(text, encoding=encoding)
        return read_reference(tmp_path / "oximeter.csv", Hints(start, columns, rate_hz))

    return run


def rates(reference, seconds=4):
    return [reference.pulse.at(t) for t in range(seconds)]


@pytest.mark.parametrize(
    ("header", "row", "times"),
    [
        ("t,pulse_bpm", "{},{}", "0|1|2|3"),
        ("Messung von Müller\n\nPuls (1/min);Zeit (ms)", "{1},0;{0}", "0|1000|2000|3000"),
        ("Timestamp\tHeart Rate", "{}\t{}", "1700000000|1700000001|1700000002|1700000003"),
        ("Date,Time,SpO2(%),PR(bpm)", "1/2/2024,{},97,{}", "11:59:58 PM|11:59:59 PM|12:00:00 AM|12:00:01 AM"),
        (
            "Time,SpO2(%),Pulse Rate(bpm),Motion,SpO2 Reminder,PR Reminder,",
            '"{} May 12, 2024",97,{},0,0,0,',
            "12:59:58PM|12:59:59PM|01:00:00PM|01:00:01PM",
        ),
        (
            "Time,Oxygen Level,Pulse Rate,Motion",
            "{} Aug 15 2023,97,{},0",
            "21:10:35|21:10:36|21:10:37|21:10:38",
        ),
        ("Time (mm:ss),HR", "{},{}", "0:00|0:01|0:02|0:03"),
        ("Time,SpO2,Pulse\nms,%,1/min", "{},97,{}", "0|1000|2000|3000"),
        ("Time (s),Pulse\ns,-", "{},{} bpm", "0|1|2|3"),
        ("t,HR,Note", '{},{},"moved,\n1,200"', "0|1|2|3"),
        ("Name,t,HR", "Max,{},{}", "0|1|2|3"),
        ("Time,HR\nmin,bpm", "{},{}", "0|0.017|0.033|0.05"),
        ("t,HR,Note", '{},{},5" away', "0|1|2|3"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_export_gives_its_rates_by_second(read, header, row, times, encoding):
    rows = [row.format(time, 70 + n) for n, time in enumerate(times.split("|"))]
    assert rates(read("\n".join([header, *rows]), encoding=encoding)) == [70, 71, 72, 73]


@pytest.mark.parametrize("dropout", ["", "--", "0", "255", "65535", "NaN"])
def test_a_dropout_is_no_rate(read, dropout):
    assert rates(read(f"t,HR\n0,70\n1,{dropout}\n2,72\n")) == [70, None, 72, None]


def test_a_summary_below_the_rows_is_passed_over(read):
    assert rates(read("t,HR\n0,70\n1,72\n\nAverage:,71\nMax,72\n")) == [70, 72, None, None]


def test_samples_are_averaged_into_their_nearest_second(read):
    assert rates(read("t,HR\n0.5,60\n1.0,62\n1.4,64\n1.5,80\n2.5,90\n")) == [None, 62, 80, 90]


def test_none_means_that_there_was_nothing_to_measure(read):
    reference = read("t,pulse_bpm,breathing_bpm\n1,none,14\n2,,none\n")
    assert (reference.pulse.absent, reference.breathing.absent) == ({1}, {2})
    assert reference.breathing.at(1) == 14


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (None, [70, 71, 72, None]),
        ("00:00:00", [71, 72, None, None]),
        ("11:59:58 pm", [None, 70, 71, 72]),
        ("2", [72, None, None, None]),
        ("-1", [None, 70, 71, 72]),
    ],
)
def test_start_lines_the_reference_up(read, start, expected):
    reference = read("Time,PR\n23:59:59,70\n00:00:00,71\n00:00:01,72\n", start)
    assert rates(reference) == expected
    assert reference.start_assumed == (start is None)


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        ("SpO2,PULSE\n97,70\n", None, "no column is headed t\\."),
        ("Time,SpO2\n1,97\n", None, "no column is headed pulse_bpm"),
        ("Time,HR,Pulse\n1,70,71\n", None, "'HR' and 'Pulse' could each be"),
        ("Time,HR\n12:30,70\n", None, "line 2: '12:30' could be hours and minutes, or"),
        ("Time,HR\n0,70\n1000,70\n2000,70\n", None, "rises by 1000 a row"),
        ("Time,HR\n10:00:09,70\n10:00:05,70\n", None, "line 3: the time goes backwards"),
        ("Time,HR\n46085.545150,70\n46085.545162,71\n", None, "a spreadsheet's day numbers"),
        ("Time (ms);HR\n0;70\n1,000;71\n2,000;72\n", None, "without a thousands separator"),
        ("Time,HR\nframes,bpm\n0,70\n", None, "line 2: 'frames' under 'Time' is not a number"),
        ('t,HR,Note\n0,70,"moved\n1,71,\n', None, "line 2: a quotation mark is never closed"),
        ('t,HR,Note\n0,70,"a\nb"\n1,x,\n', None, "line 4: 'x'"),
        ("Time,HR\n", None, "no rows below the header"),
        ("Time (min),HR\n1e308,70\n", None, "is not a number"),
        ("Time,Pulse\n0,0.3\n1,-0.2\n", None, "give --column wave='Pulse'"),
        ("Time,HR\n0,70\n", "10:00:00", "has no times of day"),
        ("Time,HR\n0,70\n", "noon", "not a time"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, start, cause):
    with pytest.raises(PulseboxError, match=cause):
        read(text, start)
