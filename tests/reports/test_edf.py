import numpy as np
import pyedflib
import pytest

from appliance.reports.edf import write_edf
from tests.reports.made_up import breath_wave, pulse_wave, timeline


@pytest.fixture
def edf(tmp_path):
    """Read back by EDFlib, which shares no code with the writer and refuses a file that breaks the format."""
    write_edf(tmp_path / "out.edf", timeline("aammuunnn"), "ica")
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        yield reader


def test_a_second_reader_finds_the_waves_at_their_times(edf):
    assert (edf.filetype, edf.file_duration) == (pyedflib.FILETYPE_EDFPLUS, 9)
    assert edf.getSignalLabels() == ["Pleth", "Resp"]
    assert edf.getRecordingAdditional() == "method=ica"
    t_s = np.arange(900) / edf.getSampleFrequency(0)
    for channel, wave in enumerate([pulse_wave, breath_wave]):
        assert edf.readSignal(channel) == pytest.approx(np.where(t_s < 5, wave(t_s), 0), abs=1e-4)


def test_beats_gaps_and_unverified_stretches_are_annotated(edf):
    assert sorted(zip(*edf.readAnnotations(), strict=True)) == [
        (0, 2, "No breathing rate"),
        (0, 2, "No pulse: acquiring"),
        (2.4, -1, "Beat"),
        (3.2, -1, "Beat"),
        (4, -1, "Beat (unverified)"),
        (4, 2, "Pulse unverified"),
        (4.8, -1, "Beat (unverified)"),
        (5.6, -1, "Beat (unverified)"),
        (6, 3, "No breathing rate"),
        (6, 3, "No pulse: no face"),
    ]
