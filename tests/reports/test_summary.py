from appliance.reports.summary import Summary, in_words
from tests.reports.made_up import readings


def summary(script):
    made = Summary()
    for reading in readings(script):
        made.add(reading)
    return made.lines()


def test_unverified_numbers_stand_apart_from_the_pulse():
    assert summary("aammmuuuuunnn") == [
        "  Pulse      75.0 bpm (median; 75.0 to 75.0), shown for 3 of 13 s",
        "  Unverified 90.0 bpm (median; 90.0 to 90.0), shown for 5 of 13 s. Do not rely on it.",
        "  Breathing  15.0 a minute (median; 15.0 to 15.0), shown for 8 of 13 s",
        "  No pulse   3 s no face (face the camera)",
        "             2 s acquiring",
    ]


def test_a_short_clip_has_dashes_and_the_reason():
    lines = summary("aaa")
    assert lines[0].split() == ["Pulse", "--"]
    assert "too short" in lines[-1]


def test_the_progress_note_marks_an_unverified_number():
    assert list(map(in_words, readings("mun"))) == ["75 bpm", "90 bpm (unverified)", "No face"]
