import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.displays.canvas import Canvas
from appliance.displays.layouts import oled
from appliance.displays.regions import crop, runs
from appliance.displays.widgets import Trace
from tests.displays.states import STATES, film, measuring, picture_of, screen_of, waves


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.sampled_from(list(STATES)), st.floats(0, 6)), min_size=2, max_size=5),
    st.sampled_from([(128, 64, 0), (128, 64, 180), (240, 240, 90), (320, 240, 270), (480, 272, 0)]),
)
def test_the_changed_boxes_alone_bring_a_panel_up_to_date(story, panel):
    width, height, rotation = panel
    canvas, glass = Canvas(width, height, rotation), np.full((height, width, 3), 7, np.uint8)
    for name, now_s in story:
        screen = screen_of(STATES[name], now_s)
        for box in canvas.draw(screen):
            crop(glass, box)[:] = crop(canvas.pixels, box)
    upright = picture_of(screen, *((height, width) if rotation % 180 else (width, height)))
    assert np.array_equal(glass, np.rot90(upright, -rotation // 90))


@settings(max_examples=12)
@given(
    st.sampled_from([(128, 64, 0), (240, 240, 90), (480, 272, 180)]),
    st.integers(1, 12),
    st.integers(40, 200),
)
def test_every_frame_of_a_sweep_is_as_if_drawn_afresh(panel, fps, pulse_bpm):
    width, height, rotation = panel
    canvas, glass = Canvas(width, height, rotation), np.full((height, width, 3), 7, np.uint8)
    for screen in film(12, fps, pulse_bpm):  # long enough for the slowest trace to cross the edge
        for box in canvas.draw(screen):
            crop(glass, box)[:] = crop(canvas.pixels, box)
        assert np.array_equal(glass, np.rot90(picture_of(screen, width, height), -rotation // 90))


def test_a_still_screen_changes_nothing():
    canvas = Canvas(320, 240)
    canvas.draw(screen_of(STATES["no face"]))
    assert canvas.draw(screen_of(STATES["no face"], 0.5)) == []


def test_a_sweeping_screen_changes_little():
    canvas = Canvas(800, 480)
    areas = [sum(box.width * box.height for box in canvas.draw(screen)) for screen in film(3, 12)]
    assert 0 < np.mean(areas[1:]) < 0.04 * 800 * 480


def ecg_of(snapshot):
    screen = screen_of(snapshot)
    (trace,) = [widget for widget in oled.layout(screen) if isinstance(widget, Trace)]
    return crop(picture_of(screen)[..., 0], trace.box) > 0


@pytest.mark.parametrize("gap_s", [0.5, 1.0, 2.0])
def test_a_gap_is_blank_for_as_long_as_it_lasted(gap_s):
    whole, broken = ecg_of(measuring()), ecg_of(measuring(waves=waves(gap_s=(97.5, 97.5 + gap_s))))
    missing = whole.any(axis=0).sum() - broken.any(axis=0).sum()
    assert missing == pytest.approx(gap_s * 128 / oled.SPAN_S, abs=2)


def test_every_spike_reaches_its_full_height():
    assert len(runs(np.roll(ecg_of(measuring(120))[1], 10))) == 6  # rolled, since one straddles the edge


def test_the_sweep_is_still_right_after_a_year():
    year_s = 365 * 86400 // 15 * 15  # a whole number of sweeps and of beats
    assert (ecg_of(measuring(t=102 + year_s)) != ecg_of(measuring())).sum() < 10


def test_night_dims_a_colour_picture():
    assert picture_of(screen_of(STATES["night"]), 320, 240).max() == round(255 * 0.4)
