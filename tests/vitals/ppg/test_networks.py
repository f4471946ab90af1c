"""The numpy networks give what torch gave when `make train` saved the weights."""

from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from appliance.vitals.ppg.features import Inputs
from appliance.vitals.ppg.networks import WEIGHTS_FILE, beat_marks, rate_beliefs, rhythm_beliefs, shipped

SAVED = dict(np.load(Path(__file__).with_name("parity.npz")))


def test_the_beat_network_matches_torch():
    assert_allclose(
        beat_marks(shipped(), Inputs(SAVED["beats0"], SAVED["beats1"])), SAVED["beats2"], atol=1e-4
    )


def test_the_tracker_and_its_memory_match_torch():
    memory = None
    for along, overall, expected in zip(SAVED["rate0"], SAVED["rate1"], SAVED["rate2"], strict=True):
        beliefs, memory = rate_beliefs(shipped(), Inputs(along[None], overall[None]), memory)
        assert_allclose(beliefs[0], expected, atol=1e-4)


def test_the_rhythm_network_matches_torch():
    found = rhythm_beliefs(shipped(), Inputs(SAVED["rhythm0"], SAVED["rhythm1"]), SAVED["rhythm2"])
    assert_allclose(found, SAVED["rhythm3"], atol=1e-3)


def test_the_weights_are_under_300_kb():
    assert WEIGHTS_FILE.stat().st_size < 300_000
