import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.sources.recordings.recording import read_recording

CLEAN = "t,r,g,b\n0.0,180.5,140.25,120.125\n0.04,181.5,141.25,121.125\n"
ROWS = [(0.0, 180.5, 140.25, 120.125), (0.04, 181.5, 141.25, 121.125)]


def read(path):
    with read_recording(path) as recording:
        return [(colour.t_s, *colour.rgb) for colour in recording]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "trace.csv").write_bytes(text.encode(encoding))
        return tmp_path / "trace.csv"

    return save


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    separator=st.sampled_from([",", ";", "\t", ", ", "|"]),
    mark=st.sampled_from(".,"),
    quoted=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Séance du 3 août; visage, repos", "# time r g b of a face", "sep=;"]),
    header=st.sampled_from(["t r g b", "Time Red Green Blue", "TIME_S R_MEAN meanG B", "Zeit Rot Grün Blau"]),
    order=st.permutations(range(5)),
)
def test_any_way_of_saving_gives_the_clean_rows(
    tmp_path_factory, encoding, separator, mark, quoted, end, title, header, order
):
    quote = '"' if quoted or mark in separator else ""
    rows = [[*header.split(), "note"], *([*map(str, row), "é"] for row in ROWS)]
    lines = [separator.join(quote + row[n].replace(".", mark) + quote for n in order) for row in rows]
    path = tmp_path_factory.mktemp("trace") / "trace.csv"
    path.write_bytes(end.join([title, *lines, separator * 4]).encode(encoding))
    assert read(path) == ROWS


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Time (ms)", "0", "40"),
        ("t_ms", "0", "40"),
        ("timeMs", "0", "40"),
        ("Time in milliseconds", "0", "40"),
        ("ms", "0", "40"),
        ("Time [µs]", "0", "40000"),
        ("Time (ms)", '"1,000.0"', '"1,040.0"'),
        ("timestamp", "1700000000.00", "1700000000.04"),
        ("Time", "23:59:59.98", "00:00:00.02"),
        ("Time", "2024-03-01T10:00:00.00+01:00", "2024-03-01T10:00:00.04+01:00"),
    ],
)
def test_time_is_read_in_the_unit_that_is_stated(saved, heading, first, second):
    rows = read(saved(f"{heading},r,g,b\n{first},1,2,3\n{second},1,2,3\n"))
    assert rows[1][0] - rows[0][0] == pytest.approx(0.04, abs=1e-6)


def test_columns_may_be_separated_by_spaces(saved):
    assert read(saved("# " + CLEAN.replace(",", "   "))) == ROWS


@pytest.mark.parametrize("cells", [",,", "NaN,NaN,NaN", "#N/A,1,2", "1,#DIV/0!,2", "0,0,0"])
def test_a_row_without_colours_is_a_frame_without_a_face(saved, cells):
    assert read(saved(f"{CLEAN}0.08,{cells}\n"))[-1] == (0.08, 0, 0, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dear diary\n", "not a video or a colour trace: no column is headed t or r or g or b"),
        ("0.0,1,2,3\n0.04,1,2,3\n", "needs a header line such as: t,r,g,b"),
        ("frame,r,g,b\n0,1,2,3\n", "no column is headed t\\."),
        ("t,r,g,b\n", "no rows below the header"),
        ("t,r,g,b\n0,1,2,\n0.04,1,2,\n", "no row has all three colours"),
        (CLEAN + "#REF!,1,2,3\n", "line 4: the time is missing"),
        ("t,time,r,g,b\n", "'t' and 'time' could each be the column t"),
        ("t,r,g,b\n0,1,2,3\n33,1,2,3\n67,1,2,3\n", r"rises by 33 a row.*'t \(ms\)'"),
        ("t,r,g,b\n0.08,1,2,3\n0.04,1,2,3\n", "runs backwards"),
        ("t,r,g,b\n0,04,180,5,140,2,120,1\n", "line 2: 8 values stand under 4 headings.*decimal commas"),
        (
            "t (ms);r;g;b\n967;1;2;3\n1,000;1;2;3\n",
            "line 3: '1,000' could have a decimal mark or a thousands",
        ),
        (CLEAN + "0.08,1,two,3\n", "line 4: 'two' under 'g' is not a number"),
        (CLEAN + "0.08,1,inf,3\n", "line 4: 'inf' under 'g' is not a number"),
        (CLEAN + "0.08,1,-2,3\n", "line 4: a colour is negative"),
        (CLEAN + ",1,2,3\n", "line 4: the time is missing"),
        (CLEAN + "0.08,18", "line 4: the file is cut off"),
        (CLEAN + "1" * 70000, "line 4 is longer than the limit of 65536"),
        ("t,r,g,b\n" + "0,1,2,3\n" * 1001, "above the limit of 500 frames a second"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_wrong_or_ambiguous_is_named(saved, text, cause):
    with pytest.raises(PulseboxError, match=cause):
        read(saved(text))


def test_a_trace_at_the_limit_of_frame_rate_is_read(saved):
    assert len(read(saved("t,r,g,b\n" + "".join(f"{n / 500},1,2,3\n" for n in range(2100))))) == 2100


@given(tail=st.text('0123456789.,;:-+eE"# \t\n\x00naif') | st.text())
def test_any_text_gives_finite_rows_or_one_line(tmp_path_factory, tail):
    path = tmp_path_factory.mktemp("trace") / "trace.csv"
    path.write_text(CLEAN + tail, encoding="utf-8")
    try:
        assert all(abs(value) < float("inf") for row in read(path) for value in row)
    except PulseboxError as error:
        assert "\n" not in str(error)
