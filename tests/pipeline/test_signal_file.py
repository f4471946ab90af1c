"""What is recorded of a running pipeline replays to its own readings."""

import gzip
import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.pipeline.playback import Playback
from appliance.pipeline.signal_file import SECOND, header_line
from appliance.pipeline.tap import Tap
from appliance.readings import Flow, Sample, Status
from appliance.sources.recordings.recording import read_recording
from appliance.sources.simulator import Scene, render_cheaply
from appliance.vision.glimpse import Glimpse, Sight

VERSION_1 = Path(__file__).with_name("signal-1.pulsebox")  # the demo at 72 bpm, less most flow
HEADER = header_line(release="0.2.0", began="2026-03-14T21:10:35+01:00", simulated=False)
BEFORE_S = 3


@pytest.fixture(scope="module")
def recorded():
    """The lines and the readings of a box that was running already, and loses its frames near the end."""
    pipeline, tap, lines, readings = Pipeline(Options()), None, [HEADER], []
    for frame in render_cheaply(Scene(width=320, height=240, fps=15, seconds=42)):
        if not tap and frame.t_s > BEFORE_S + 0.4:
            pipeline.measure_afresh(tap := Tap())
        if not 37 < frame.t_s < 40:
            readings += pipeline.feed(frame)
        while tap and not tap.lines.empty():
            lines.append(tap.lines.get())
    return lines, readings[BEFORE_S:]


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    path = tmp_path_factory.mktemp("signal") / "any name"

    def run(content, **options):
        path.write_bytes(gzip.compress(b"".join(content), 1) if isinstance(content, list) else content)
        with Playback(path, Options(**options)) as playback:
            return list(playback), playback

    return run


def test_a_replay_gives_every_reading_and_wave_of_the_box(recorded, play):
    lines, shown = recorded
    replayed, playback = play(lines)
    assert any(r.pulse_bpm and r.breathing_bpm for r in shown) and Status.NO_CAMERA in {
        r.status for r in shown
    }
    assert (playback.fault, playback.warning) == (None, "")
    for t, (again, reading) in enumerate(zip(replayed, shown, strict=True), 1):
        assert again == replace(reading, t=t, new_beats_s=tuple(s - BEFORE_S for s in reading.new_beats_s))
        assert again.waves.start_s == reading.waves.start_s - BEFORE_S
        np.testing.assert_allclose(again.waves.pulse, reading.waves.pulse, atol=1e-9)
        np.testing.assert_allclose(again.waves.breath, reading.waves.breath, atol=1e-9)


def test_no_array_is_large_enough_for_a_picture(recorded):
    parts = [
        line[part] for line in map(json.loads, recorded[0]) for part in ("sample", "flow") if line.get(part)
    ]
    shapes = [value["shape"] for part in parts for value in part.values() if isinstance(value, dict)]
    assert shapes and max(np.prod(shape[:2]) for shape in shapes) <= 16 * 12


def test_version_1_still_replays_and_has_all_that_is_measured_from(play):
    """A field that is added needs a default, and one that is changed needs a new version."""
    readings, playback = play(VERSION_1.read_bytes())
    assert not playback.fault and "simulated" in playback.warning
    assert readings[-1].pulse_bpm == pytest.approx(72, abs=2)
    lines = [json.loads(line) for line in gzip.decompress(VERSION_1.read_bytes()).splitlines()]
    frame = next(line for line in lines if line.get("sample") and line["flow"])
    assert set(frame) <= set(Glimpse._fields) and set(lines[-1]["sight"]) <= set(Sight._fields)
    for part, kind in (("sample", Sample), ("flow", Flow)):
        assert set(frame[part]) <= {field.name for field in fields(kind)}


def test_readings_that_are_not_the_boxs_are_told(recorded, play):
    lines = [line.replace(b'"status":"acquiring"', b'"status":"moving"') for line in recorded[0][:40]]
    assert "2 of these readings differ from those of Pulsebox 0.2.0" in play(lines)[1].warning


def in_seconds(lines):
    ends = [n + 1 for n, line in enumerate(lines) if line.startswith(SECOND)][:3]
    return b"".join(gzip.compress(b"".join(lines[a:b]), 1) for a, b in zip([0, *ends], ends, strict=False))


def test_a_file_that_is_cut_off_gives_its_whole_seconds_and_a_warning(recorded, play):
    readings, playback = play(in_seconds(recorded[0])[:-200])
    assert (len(readings), playback.fault) == (2, None) and "cut off after 2 s" in playback.warning


@settings(max_examples=25, deadline=None)
@given(share=st.floats(0.01, 0.99), flip=st.integers(1, 255))
def test_damage_anywhere_is_told_or_harmless(recorded, play, share, flip):
    content = bytearray(whole := in_seconds(recorded[0]))
    content[int(share * len(content))] ^= flip
    try:
        readings, playback = play(bytes(content))
    except PulseboxError:
        return
    assert readings == play(whole)[0][: len(readings)]
    assert playback.fault or playback.warning or len(readings) == 3


@pytest.mark.parametrize(
    "spoil",
    [
        lambda lines: lines[:30] + lines[28:],
        lambda lines: [line for line in lines if not line.startswith(b'{"second":5,')],
        lambda lines: [*lines[:30], b"[1]\n"],
        lambda lines: [*lines[:30], lines[30].replace(b"<f4", b"|O8")],
    ],
    ids=["time goes back", "a second is missing", "not a line", "not numbers"],
)
def test_a_line_that_makes_no_sense_ends_the_readings(recorded, play, spoil):
    readings, playback = play(spoil(recorded[0][:60]))
    assert readings and "it is damaged after" in str(playback.fault)


def test_a_later_version_and_whatever_needs_pictures_are_refused(play):
    with pytest.raises(PulseboxError, match=r"a later Pulsebox, 0\.2\.0, recorded it"):
        play([HEADER.replace(b'"format_version":1', b'"format_version":2')])
    with pytest.raises(PulseboxError, match="no picture, which --method needs"):
        play([HEADER], method="count")
    with pytest.raises(PulseboxError, match="Give this file to analyze or evaluate"):
        read_recording(VERSION_1)


def test_a_tap_that_nobody_empties_closes_and_does_not_wait():
    tap = Tap()
    for n in range(tap.lines.maxsize + 1):
        tap.glimpse(Glimpse(n, None))
    tap.lines.get()
    tap.glimpse(Glimpse(1e6, None))
    assert not tap.is_open and not tap.lines.full()
