from pathlib import Path

from appliance.reports.agreement import compare, report
from appliance.sources.recordings.reference import Reference
from tests.reports.made_up import timeline


def compared(name, script, rates_bpm, absent=()):
    reference = Reference(Path("reference.csv"))
    for t, rate_bpm in enumerate(rates_bpm, 1):
        reference.pulse.add(t, rate_bpm)
    reference.pulse.absent.update(absent)
    return compare(name, timeline(script), reference)


def rows(*comparisons):
    return [" ".join(line.split()) for line in report(comparisons).splitlines()[1:]]


def test_the_figures_are_those_worked_out_on_paper():
    # Errors of +1, -1, +3 and +5: a mean square of 9, a bias of 2 and a variance of 20/3.
    # The first second is withheld, the sixth has no reference, and the seventh is beyond the recording.
    assert rows(compared("clip", "ammmmm", [70, 74, 76, 72, 70, 0, 99])) == [
        "clip 80% of 5 s 2.50 3.00 +2.00 -3.06 to +7.06"
    ]


def test_recordings_are_pooled_by_the_second():
    assert rows(compared("a", "m", [71]), compared("b", "mmm", [75] * 3), compared("c", "n", [75])) == [
        "a 100% of 1 s 4.00 4.00 +4.00 --",
        "b 100% of 3 s 0.00 0.00 +0.00 +0.00 to +0.00",
        "c 0% of 1 s -- -- -- --",
        "All 80% of 5 s 1.00 2.00 +1.00 -2.92 to +4.92",
    ]


def test_unverified_and_false_numbers_are_counted():
    assert rows(compared("clip", "mumun", [75, 75], absent=[3, 4, 5]))[1:] == [
        "Unverified: 1 of the 2 s in these figures.",
        "False numbers: in 2 of the 3 s with nothing to measure, 1 of them unverified.",
    ]
