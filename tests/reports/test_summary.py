from dataclasses import replace

from appliance.reports.summary import Summary, in_words
from tests.reports.made_up import readings


def summary(script):
    made = Summary()
    for reading in readings(script):
        made.add(reading)
    return made.lines()


def test_unverified_numbers_stand_apart_from_the_pulse():
    assert summary("aammmuuuuunnn") == [
        "  Pulse      75.0 bpm, shown for 3 of 13 s",
        "  Unverified 90.0 bpm, shown for 5 of 13 s. Do not rely on it.",
        "  Breathing  15.0 a minute, shown for 8 of 13 s",
        "  No pulse   3 s no face (face the camera)",
        "             2 s acquiring",
    ]


def test_a_short_clip_has_dashes_and_the_reason():
    lines = summary("aaa")
    assert lines[0].split() == ["Pulse", "--"]
    assert "too short" in lines[-1]


def test_the_progress_note_marks_an_unverified_number():
    assert list(map(in_words, readings("mun"))) == ["75 bpm", "90 bpm (unverified)", "No face"]


def pulse_line(rates_bpm):
    made = Summary()
    for reading, rate_bpm in zip(readings("m" * len(rates_bpm)), rates_bpm, strict=True):
        made.add(replace(reading, pulse_bpm=rate_bpm))
    return " ".join(made.lines()[0].split())


def test_a_rate_that_steps_is_given_as_its_range_and_no_middle():
    assert pulse_line([65, 65, 104, 104]) == "Pulse 65.0 to 104.0 bpm, shown for 4 of 4 s"
    assert pulse_line([70, 71, 74]) == "Pulse 70.0 to 74.0 bpm (median 71.0), shown for 3 of 3 s"
