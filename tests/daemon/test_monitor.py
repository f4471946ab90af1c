from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from appliance.daemon.monitor import Clock, Monitor
from appliance.events import Stamp
from appliance.readings import WAVE_HZ, Status, Waves
from appliance.settings.schema import validate
from tests.care.seconds import NOBODY, reading


class Bench(Clock):
    """A monitor, the clock that it runs on, and all that it has published."""

    def __init__(self, **settings):
        self.uptime_s, self.published, self.settings = 0.0, [], validate(settings)
        self.monitor = Monitor(lambda: self.settings, self.published.append, self, simulated=False)

    def now_s(self):
        return self.uptime_s

    def stamp(self):
        return Stamp(datetime.fromtimestamp(self.uptime_s, UTC), True)

    def show(self, seen, seconds=1, simulated=False):
        for _ in range(seconds):
            self.uptime_s += 1
            self.monitor.see(seen, simulated=simulated)
        return self.monitor.snapshot()

    @property
    def events(self):
        return [event for snapshot in self.published for event in snapshot.events]


def waving(*rates, **more):
    """A pipeline's 50th reading, with a wave in every trace and a beat."""
    wave = np.ones(WAVE_HZ)
    waves = Waves(Waves.gap(50).start_s, wave, wave, wave, (48.5,))
    return replace(reading(*rates, t=50, **more), waves=waves, beats=9, mean_bpm=70.0)


def drawn_s(waves):
    return [np.isfinite(wave).sum() / WAVE_HZ for wave in (waves.pulse, waves.ecg, waves.breath)]


def test_seconds_run_on_through_lost_cameras_and_new_pipelines():
    bench = Bench()
    bench.show(waving(72), 2)
    bench.show(None, 2)
    waves = bench.show(waving(72)).waves
    assert [snapshot.reading.t for snapshot in bench.published] == [1, 2, 3, 4, 5]
    assert bench.published[3].reading.status is Status.NO_CAMERA
    assert (waves.start_s, waves.end_s, waves.beats_s) == (-8, 4, (3.5,))


def test_a_trace_is_a_gap_wherever_its_number_was_withheld():
    bench = Bench()
    bench.show(waving(72, 15), 2)
    bench.show(waving(None, 15), 3)
    assert drawn_s(bench.show(waving(), 4).waves) == [2, 2, 5]


@pytest.mark.parametrize("mode", ["bedside", "kiosk"])
def test_with_no_news_the_numbers_go_by_themselves(mode):
    bench = Bench(mode=mode)
    fresh = bench.show(waving(72, 15), 5)
    bench.uptime_s += 3.1
    stale = bench.monitor.snapshot()
    assert (stale.reading.status, stale.reading.pulse_bpm, stale.reading.breathing_bpm) == (
        "no_camera",
        None,
        None,
    )
    assert drawn_s(stale.waves) == [0, 0, 0]
    assert stale.taken_s > fresh.taken_s
    assert mode == "bedside" or (fresh.kiosk.result and not stale.kiosk.result)


def test_silencing_shows_at_once_but_does_not_freshen_the_number():
    bench = Bench()
    bench.show(waving(150), 11)
    bench.uptime_s += 2
    bench.monitor.silence()
    assert bench.monitor.snapshot().alarms[0].silenced
    assert [event.change for event in bench.events] == ["start", "silence"]
    bench.uptime_s += 2
    stale = bench.monitor.snapshot()
    assert stale.reading.pulse_bpm is None and stale.alarms


@pytest.mark.parametrize("mode", ["bedside", "kiosk"])
def test_a_new_person_inherits_no_trace(mode):
    bench = Bench(mode=mode)
    bench.show(waving(72, 15), 20)
    waves = bench.show(reading(status=Status.ACQUIRING, subject=2)).waves
    assert (drawn_s(waves), waves.beats_s) == ([0, 0, 0], ())


@pytest.mark.parametrize("gone", [NOBODY, None, waving(None, 15, status=Status.NO_FACE)])
def test_a_vacant_kiosk_holds_nothing_of_the_last_person(gone):
    bench = Bench(mode="kiosk")
    assert bench.show(waving(72, 15), 20).kiosk.qr_text
    after = bench.show(gone)
    assert (after.kiosk.result, after.kiosk.qr_text, after.events) == (None, "", ())
    assert (after.reading.breathing_bpm, after.reading.beats, after.reading.mean_bpm) == (None, 0, None)
    assert (drawn_s(after.waves), after.waves.beats_s) == ([0, 0, 0], ())
    assert len(bench.events) == 1


def test_the_longest_simulated_qr_code_is_marked_and_fits_the_smallest_screen():
    bench = Bench(**{"mode": "kiosk", "kiosk.pulse_low_bpm": 100, "kiosk.pulse_high_bpm": 110})
    text = bench.show(waving(200), 3, simulated=True).kiosk.qr_text
    assert text.startswith("SIMULATED") and len(text) <= 53


def test_a_changed_limit_applies_to_the_next_reading():
    bench = Bench()
    bench.show(waving(72), 20)
    bench.settings = validate({"alarms.pulse_high_bpm": 60, "alarms.delay_s": 0})
    assert [alarm.kind for alarm in bench.show(waving(72)).alarms] == ["pulse_high"]


def test_a_change_of_mode_ends_the_alarms_and_says_why():
    bench = Bench()
    bench.show(waving(150), 11)
    bench.settings = validate({"mode": "kiosk"})
    assert bench.show(waving(150)).alarms == ()
    assert (bench.events[-1].change, bench.events[-1].alarm.detail) == ("end", "Ended by a setting")


def test_a_simulated_alarm_never_passes_for_a_real_one():
    bench = Bench()
    assert bench.show(waving(150), 11, simulated=True).alarms
    assert not bench.monitor.memory.armed
    bench.show(None, 60)
    assert all(snapshot.simulated for snapshot in bench.published if snapshot.alarms or snapshot.events)
