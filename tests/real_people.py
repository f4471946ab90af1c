"""The default method's readings of the real colour traces in ../shared, beside their references."""

import csv
import json
from typing import NamedTuple

import numpy as np

from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.sources.recordings.recording import read_recording

GROUPS = ("clean", "compressed_rest", "compressed_motion")
WRONG_BPM = 10


class Second(NamedTuple):
    true_bpm: float
    pulse_bpm: float  # NaN where none was shown


def traces(shared, group):
    """Each trace of a group, and its reference."""
    folder = shared / "data"
    cases = json.loads((folder / "cases.json").read_text())
    return [(folder / case["file"], folder / case["reference"]) for case in cases if case["group"] == group]


def scored_seconds(trace, reference):
    with read_recording(trace) as recording:
        pulses = {reading.t: reading.pulse_bpm or np.nan for reading in replay(recording, Options())}
    rows = [row for row in csv.DictReader(reference.read_text().splitlines()) if row["pulse_bpm"]]
    return {int(row["t"]): Second(float(row["pulse_bpm"]), pulses[int(row["t"])]) for row in rows}


def figures(seconds):
    """The share shown, the RMSE, and the share wrong."""
    errors = np.array([second.pulse_bpm - second.true_bpm for second in seconds])
    return np.isfinite(errors).mean(), np.sqrt(np.nanmean(errors**2)), np.mean(np.abs(errors) > WRONG_BPM)
