"""The simulator's six skin tones, at the default picture size."""

import numpy as np
import pytest

from tests.scenes import assert_none_wrong, breaths, film, pulses, read

RATES_BPM = (58, 77, 104)


@pytest.mark.parametrize("tone", range(1, 7))
def test_each_tone_is_read_and_never_wrongly(tone):
    errors_bpm, firsts_s, breathing = [], [], []
    for seed, bpm in enumerate(RATES_BPM):
        readings = read(film(seconds=40, tone=tone, pulse_bpm=bpm, seed=seed, width=640, height=480, fps=30))
        assert_none_wrong(pulses(readings), bpm, 4)
        assert_none_wrong(breaths(readings), 15, 1)
        errors_bpm += [rate - bpm if rate else np.nan for rate in pulses(readings, 12)]
        firsts_s.append(next((t for t, reading in readings.items() if reading.pulse_bpm), None))
        breathing += breaths(readings, 35)
    shown, rmse = np.isfinite(errors_bpm).mean(), np.sqrt(np.nanmean(np.square(errors_bpm)))
    print(f"Tone {tone}: pulse {shown:.0%} shown, RMSE {rmse:.2f}, first at {firsts_s} s")
    assert shown >= 0.9
    assert all(breathing)
