"""Small simulated recordings, and what the pipeline reads from them."""

from dataclasses import replace

from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.sources.simulator import Scene, render

SMALL = {"width": 320, "height": 240, "fps": 15}


def film(*parts, **common):
    """The frames of scenes that follow one another, each given as a dict with its `seconds`."""
    start_s = 0
    for number, part in enumerate(parts or [{}]):
        scene = Scene(**{**SMALL, "seed": number + 1, **common, **part})
        yield from render(scene, start_s)
        start_s += scene.seconds


def repainted(frames, paint):
    """`paint(picture, t_s)` stands between the scene and the pipeline."""
    return (replace(frame, planes=(paint(frame.planes[0], frame.t_s),)) for frame in frames)


def read(frames, **options):
    """Readings by their second."""
    return {reading.t: reading for reading in replay(frames, Options(**options))}


def pulses(readings, first=1, last=None):
    return [readings[t].pulse_bpm for t in range(first, (last or max(readings)) + 1)]


def breaths(readings, first=1, last=None):
    return [readings[t].breathing_bpm for t in range(first, (last or max(readings)) + 1)]


def assert_all_near(rates, truth, within):
    assert rates
    assert all(rate is not None and abs(rate - truth) <= within for rate in rates), rates


def assert_none_wrong(rates, truth, within):
    assert rates
    assert all(rate is None or abs(rate - truth) <= within for rate in rates), rates


def assert_no_number(readings, first=1):
    assert set(pulses(readings, first) + breaths(readings, first)) == {None}
