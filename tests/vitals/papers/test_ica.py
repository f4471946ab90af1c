import pickle

import numpy as np
import pytest

from appliance.readings import Colour, Waves
from appliance.vitals.papers.ica import Ica, window_bpm

SKIN = np.array([180.0, 140.0, 120.0])
BLOOD = np.array([0.3, 1.0, 0.5])


def skin(bpm, breaths=15, lamp=0.0, grey=False):
    """Colour by time. Blood peaks at whole beats from time 0."""
    rng = np.random.default_rng(1)

    def rgb(t_s):
        blood = np.cos(2 * np.pi * bpm / 60 * t_s) + 0.5 * np.sin(2 * np.pi * breaths / 60 * t_s)
        light = 1 + lamp * np.sin(2 * np.pi * 1.7 * t_s)
        colour = SKIN * light * (1 - 0.002 * BLOOD * blood) + rng.normal(0, 0.03, 3)
        return (colour.mean(),) * 3 if grey else tuple(colour)

    return rgb


def estimates(rgb, seconds, fps=30, absent=(), ica=None):
    ica, times_s, found = ica or Ica(), np.arange(0, seconds, 1 / fps), {}
    for t in range(1, seconds + 1):
        for t_s in times_s[(times_s > t - 1) & (times_s <= t) & (t not in absent)]:
            ica.add(Colour(t_s, rgb(t_s)))
        found[t] = ica.estimate(t)
    return found


@pytest.mark.parametrize("bpm", [41, 67, 73, 125, 229])
def test_tones_refine_the_10_bpm_bins_to_1_bpm(bpm):
    assert window_bpm(np.sin(2 * np.pi * bpm / 60 * np.arange(180) / 30)) == bpm


def test_a_stronger_peak_outside_the_band_is_passed_over():
    angles = 2 * np.pi / 60 * np.arange(180) / 30
    assert window_bpm(np.sin(90 * angles) + 3 * np.sin(20 * angles) + 3 * np.sin(300 * angles)) == 90


@pytest.mark.parametrize(("bpm", "fps"), [(45, 30), (72, 5), (72, 7.5), (110, 25), (200, 30), (72, 120)])
def test_the_pulse_is_read_from_the_seventh_second_at_any_frame_rate(bpm, fps):
    found = estimates(skin(bpm), 12, fps)
    assert found[6].pulse_bpm is None
    assert [found[t].pulse_bpm for t in range(7, 13)] == pytest.approx([bpm] * 6, abs=2)


def test_a_2_fps_camera_gives_no_number():
    assert not any(estimate.pulse_bpm for estimate in estimates(skin(72), 12, fps=2).values())


def test_the_pulse_is_separated_from_a_purple_lamp_that_outshines_it():
    assert estimates(skin(66, lamp=np.array([0.01, 0.001, 0.01])), 15)[15].pulse_bpm == pytest.approx(
        66, abs=1
    )


def test_grey_video_has_one_component_and_it_is_used():
    assert estimates(skin(80, grey=True), 10)[10].pulse_bpm == pytest.approx(80, abs=1)


@pytest.mark.parametrize("rgb", [(0.0, 0.0, 0.0), (255.0, 255.0, 255.0), (180.1, 140.3, 120.7)])
def test_a_colour_that_never_changes_gives_nothing(rgb):
    estimate = estimates(lambda t_s: rgb, 22)[22]
    assert (estimate.pulse_bpm, estimate.breathing_bpm, estimate.beats) == (None, None, 0)


@pytest.mark.parametrize("breaths", [8, 15, 30])
def test_the_wavelet_finds_the_breathing_and_its_wave(breaths):
    estimate = estimates(skin(90, breaths), 30)[30]
    assert estimate.breathing_bpm == pytest.approx(breaths, abs=1)
    assert np.corrcoef(estimate.waves.breath, np.sin(2 * np.pi * breaths / 60 * Waves.times(30)))[0, 1] > 0.8


def test_each_beat_is_counted_once_at_its_crest_and_the_ecg_peaks_there():
    found = estimates(skin(75), 20)
    beats_s = [beat_s for estimate in found.values() for beat_s in estimate.new_beats_s]
    assert beats_s == pytest.approx(np.arange(1.6, 19.3, 0.8), abs=0.05)
    assert found[20].beats == len(beats_s)
    assert found[20].mean_bpm == pytest.approx(75, abs=2)
    assert Waves.times(20)[found[20].waves.ecg.argmax()] == pytest.approx(18.4, abs=0.05)


def test_after_an_absence_a_whole_new_window_is_needed():
    found = estimates(skin(72), 20, absent=(11, 12))
    assert [t for t, estimate in found.items() if estimate.pulse_bpm] == [7, 8, 9, 10, 19, 20]


def test_memory_stops_growing():
    def size(seconds):
        estimates(skin(150), seconds, fps=10, ica=(ica := Ica()))
        return len(pickle.dumps(ica))

    assert size(70) < 1.02 * size(35)
