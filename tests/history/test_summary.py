import pytest

from appliance.events import Alarm, AlarmEvent, WatchEvent
from appliance.history.recorder import History
from appliance.history.summary import AlarmTally, Figures
from appliance.readings import Presence
from tests.history.records import DAY_S, END, START, Run

IN_BED, MOVING, EMPTY = ({"presence": presence} for presence in Presence)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr("appliance.history.recorder.EVENT_WAIT_S", 0)
    return Run(History(tmp_path), ago_s=7200)


def summary(run, span_s=DAY_S, **more):
    return run.history.chart(span_s, **more).summary


def test_a_spike_is_an_extreme_and_leaves_the_usual_range_alone(run):
    run.record(None, 120, **EMPTY).record(60, 600, breathing=12.0, **IN_BED).record(150, 2, **IN_BED)
    found = summary(run.record(70, 598, **IN_BED).record(None, 300, breathing=14.0, **IN_BED))
    assert (found.recorded_s, found.in_bed_s) == (1620, 1500)
    assert (found.pulse, found.breathing) == (Figures(1200, 60, 70, 60, 150), Figures(900, 12, 14, 12, 14))
    assert (found.sdnn, found.irregular, found.simulated) == (None, None, False)


@pytest.mark.parametrize("after_s", [0, 1, 30, 59])
@pytest.mark.parametrize("span_s", [60, 200])
def test_nothing_outside_the_span_counts(run, after_s, span_s):
    end_s = run.record(40, 60 + after_s).record(70, span_s + 1).wall_s
    found = summary(run.record(150, 100), span_s, end_s=end_s)
    assert (found.pulse, found.recorded_s) == (Figures(span_s + 1, 70, 70, 70, 70), span_s + 1)


def test_whoever_was_measured_was_in_bed_though_no_presence_was_kept(run):
    assert summary(run.record(70, 90).record(None, 90)).in_bed_s == 90


def test_tossing_is_one_restless_spell_and_a_single_turn_is_none(run):
    began_s = run.record(None, 10, **MOVING).record(70, 290, **IN_BED).wall_s + 1
    for _ in range(3):
        run.record(None, 8, **MOVING).record(70, 112, **IN_BED)
    (spell,) = summary(run.record(70, 300, **IN_BED)).restless
    assert (spell.start_s, spell.end_s) == (began_s, began_s + 300)


def test_alarms_are_counted_by_priority_with_technical_ones_marked_and_standby_apart(run):
    lost = Alarm("no_reading", "low", "No reading")
    run.record(events=(AlarmEvent("start", lost),)).wait(99).record(events=(AlarmEvent("end", lost),))
    for _ in range(2):
        run.record(events=(START,)).wait(29).record(events=(END,))
    run.record(watch_events=(WatchEvent("standby", "start", "Standby"),)).record(None, 45, simulated=True)
    found = summary(run)
    assert found.alarms == [
        AlarmTally("pulse_high", "high", "Pulse high", False, 2, 60),
        AlarmTally("no_reading", "low", "No reading", True, 1, 100),
    ]
    assert (found.standby_s, found.simulated) == (45, True)
