"""Beats in a reference, their match with the camera's, and the file of the camera's own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.reports.agreement import compare, report
from appliance.reports.beat_agreement import match_beats
from appliance.reports.beat_file import BeatFile
from appliance.reports.reference_beats import complete
from appliance.reports.timeline import Timeline
from appliance.reports.wave_beats import runs_in
from appliance.sources.recordings.exports import Hints, read_reference
from appliance.sources.recordings.reference import Reference, Wave
from tests.reports.made_up import readings

RNG = np.random.default_rng(3)
BEAT = np.arange(110)
RHYTHMS = {
    "steady": 0.8 + RNG.normal(0, 0.02, 110),
    "swinging": 0.9 + 0.15 * np.sin(2 * np.pi * BEAT / 5),
    "every other beat early": np.where(BEAT % 2, 0.55, 1.05),
    "irregular": RNG.uniform(0.5, 1.1, 110),
}


def completed(intervals_s):
    reference = Reference(Path("beats"), runs=[np.cumsum(intervals_s)])
    complete(reference, 80)
    return reference


def wave_of(beats_s, hz=60):
    times_s = np.arange(0, beats_s[-1] + 1, 1 / hz)
    since_s = times_s[:, None] - beats_s
    rise = 1 / (1 + np.exp(-np.clip(since_s / 0.025, -50, 50)))
    pulses = rise * np.exp(-np.maximum(since_s, 0) / 0.3) + 0.15 * np.exp(-(((since_s - 0.35) / 0.06) ** 2))
    noise = np.random.default_rng(1).normal(0, 0.01, len(times_s))
    return Wave(times_s, pulses.sum(axis=1) + 0.3 * np.sin(1.5 * times_s) + noise)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_every_beat_of_a_wave_is_found_either_way_up(rhythm, sign):
    beats_s = np.cumsum(RHYTHMS[rhythm])
    wave = wave_of(beats_s)
    (run,) = runs_in(Wave(wave.times_s, sign * wave.values))
    assert np.diff(run) == pytest.approx(np.diff(beats_s), abs=0.015)


def test_a_loose_probe_gives_no_beats():
    wave = wave_of(np.cumsum(RHYTHMS["steady"]))
    noise = np.random.default_rng(2).normal(0, 1, len(wave.values))
    assert runs_in(Wave(wave.times_s, noise)) == []
    assert runs_in(Wave(wave.times_s, 0 * noise + 512)) == []
    runs = runs_in(Wave(wave.times_s, np.where(abs(wave.times_s - 40) < 5, 0, wave.values)))
    assert len(runs) >= 2
    assert max(np.diff(run).max() for run in runs) < 1


@pytest.mark.parametrize(
    ("rhythm", "verdicts"),
    [("steady", {0}), ("swinging", {0, None}), ("every other beat early", {None}), ("irregular", {1})],
)
def test_only_a_rhythm_with_no_pattern_is_irregular(rhythm, verdicts):
    irregular = completed(RHYTHMS[rhythm]).irregular
    assert {irregular.at(t) for t in range(30, 81)} <= verdicts
    assert irregular.at(20) is None


def test_sdnn_leaves_out_an_early_beat_and_its_pause():
    intervals_s = np.where(BEAT % 2, 0.78, 0.82)
    intervals_s[50:52] = 0.5, 1.1
    reference = completed(intervals_s)
    assert reference.sdnn.at(70) == pytest.approx(20, abs=0.3)
    assert reference.pulse.at(70) == pytest.approx(75, abs=0.2)
    assert reference.sdnn.at(40) is None


def test_beats_are_matched_across_a_delay_longer_than_a_beat():
    true_s = 2 + np.cumsum(RHYTHMS["irregular"][:50])
    camera_s = true_s + 1.2 + np.where(BEAT[:50] % 2, 0.01, -0.01)
    camera_s = np.sort([*np.delete(camera_s, [10, 11, 12, 13]), camera_s[20] + 0.25, camera_s[30] + 0.05])
    match = match_beats(camera_s, [true_s], 60)
    assert (match.true, match.counted, len(match.errors_s)) == (50, 48, 46)
    assert match.delay_s == pytest.approx(1.2, abs=0.002)
    assert abs(match.interval_errors_s) == pytest.approx([0.02] * 44)


def test_beats_at_another_rate_mostly_do_not_match():
    match = match_beats(np.arange(1, 60, 0.77), [np.arange(1, 60, 1.0)], 60)
    assert len(match.errors_s) < 0.4 * match.counted


def test_the_report_scores_sdnn_beats_and_rhythm():
    timeline = Timeline()
    for reading in readings("a" * 8 + "m" * 62):
        known = {"sdnn_ms": 12.0, "irregular": reading.t > 65} if reading.t > 60 else {}
        timeline.add(replace(reading, **known))
    reference = Reference(Path("beats"), runs=[np.arange(0, 80, 0.8) + 0.1])
    lines = [" ".join(line.split()) for line in report([compare("clip", timeline, reference)]).splitlines()]
    assert lines[4] == "clip 45% of 22 s 12.00 12.00 +12.00 +12.00 to +12.00"
    assert lines[7] == "clip 89% of 88 0 of 78 0 ms 0 ms -100 ms"
    assert lines[10] == "clip 22% of 46 s 5 of 46 s --"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("beats.csv", "RRI_Time,RRI\n0.000,\n0.800,800\n1.600,800\n3.200,\n4.000,800\n4.800,800\n"),
        ("beats.txt", "0.800\t0.800\n1.600\t0.800\n4.000\t0.800\n4.800\t0.800\n"),
    ],
)
def test_the_beat_file_has_no_interval_across_a_gap(tmp_path, name, text):
    beats = BeatFile()
    for reading in readings("mmumm"):
        beats.add(reading)
    beats.write(tmp_path / name)
    assert (tmp_path / name).read_text() == text


def test_a_beat_file_can_be_the_reference_of_another_run(tmp_path):
    beats = BeatFile()
    for reading in readings("m" * 8 + "n" + "m" * 8):
        beats.add(reading)
    for name in ("beats.csv", "beats.txt"):
        beats.write(tmp_path / name)
        runs = read_reference(tmp_path / name, Hints()).runs
        assert [len(run) for run in runs] == [10, 10]
