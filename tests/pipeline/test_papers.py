import numpy as np
import pytest

from appliance.errors import PulseboxError
from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.pipeline.papers import PAPERS
from appliance.readings import Box, Colour, Frame, Subject
from appliance.sources.simulator import Scene, render

SKIN, WALL = (120, 150, 200), (200, 120, 60)
WHOLE = Subject(Box(0, 0, 40, 30))


def blinking(t_s, *, colour=SKIN, bpm=75):
    """What the first two papers expect: a picture that changes at once on each beat, and is still between."""
    picture = np.full((30, 40, 3), colour, np.uint8)
    picture[5:15, 5:15] += np.uint8(20 * (int(t_s * bpm / 60 + 0.45) % 2))
    return Frame(t_s, "bgr", (picture,))


def last_estimate(options, frames, subject=WHOLE):
    method = PAPERS[options.method](options)
    for frame in frames:
        method.see(frame, subject)
    return method.estimate(round(frames[-1].t_s))


def readings(options, seconds=12, **scene):
    return list(replay(render(Scene(width=320, height=240, fps=15, seconds=seconds, **scene)), options))


@pytest.mark.parametrize("method", ["count", "threshold"])
@pytest.mark.parametrize("fps", [5, 7.5, 10, 24, 29.97, 60])
def test_visible_beats_are_counted_in_true_time_at_any_frame_rate(method, fps):
    frames = [blinking(round(t_s, 3)) for t_s in np.arange(0, 40, 1 / fps)]
    assert last_estimate(Options(method), frames).pulse_bpm == pytest.approx(75, abs=2)


def test_count_takes_every_fourth_frame_of_30():
    frames = [blinking(n / 30 + 0.002 * (n % 3 - 1)) for n in range(1, 600)]
    spoilt = [Frame(f.t_s, "bgr", (255 - f.planes[0],)) if n % 4 else f for n, f in enumerate(frames)]
    assert (
        last_estimate(Options("count"), spoilt).beats == last_estimate(Options("count"), frames).beats == 24
    )


def test_count_can_keep_the_printed_clock():
    frames = [blinking(n / 7.5) for n in range(900)]
    assert last_estimate(Options("count", printed_clock=True), frames).pulse_bpm == pytest.approx(70, abs=0.6)


@pytest.mark.parametrize("method", ["count", "threshold"])
def test_time_stands_still_without_a_face(method):
    frames = [blinking(n / 15) for n in range(900) if not 300 <= n < 600]
    estimate = last_estimate(Options(method), frames)
    assert (estimate.beats, estimate.pulse_bpm) == pytest.approx((50, 75), abs=1.5)


@pytest.mark.parametrize("method", ["count", "threshold"])
def test_a_box_that_moves_over_a_still_picture_makes_no_beat(method):
    paper = PAPERS[method](Options(method))
    picture = np.random.default_rng(1).integers(0, 256, (30, 40, 3), np.uint8)
    for n in range(150):
        paper.see(Frame(n / 7.5, "bgr", (picture,)), Subject(Box(n % 7 * 9 - 10, 0, 10 + n % 3, 20)))
    assert paper.estimate(20).beats == 0


@pytest.mark.parametrize("method", ["count", "threshold"])
def test_a_change_of_exposure_is_no_beat(method):
    frames = [
        Frame(
            n / 30, "grey", (np.full((30, 40), 100 + n // 50 * 20, np.uint8),), controls_changed=n % 50 == 0
        )
        for n in range(300)
    ]
    assert last_estimate(Options(method), frames).beats == 0


def test_threshold_on_skin_alone_ignores_what_has_another_colour():
    def beats(colour, skin_only):
        frames = [blinking(n / 15, colour=colour) for n in range(120)]
        return last_estimate(Options("threshold", skin_only=skin_only), frames).beats

    assert (beats(WALL, False), beats(WALL, True), beats(SKIN, True)) == (10, 0, 10)


def test_threshold_reads_black_and_white_video_even_when_asked_for_skin():
    frames = [Frame(n / 15, "grey", (blinking(n / 15).planes[0][..., 1].copy(),)) for n in range(120)]
    assert last_estimate(Options("threshold", skin_only=True), frames).beats == 10


@pytest.mark.parametrize("method", PAPERS)
def test_a_picture_that_changes_size_is_survived(method):
    frames = [blinking(n / 15) for n in range(300)]
    frames[20:40] = [Frame(frame.t_s, "bgr", (frame.planes[0][:10, :10],)) for frame in frames[20:40]]
    assert last_estimate(Options(method, "frame"), frames).beats > 0


@pytest.mark.parametrize("method", ["count", "threshold"])
def test_a_colour_trace_is_refused_by_the_methods_that_need_pixels(method):
    with pytest.raises(PulseboxError, match=f"Method {method}: .* colour trace .* adaptive or ica"):
        list(replay((Colour(n / 30, (180, 140, 120)) for n in range(90)), Options(method)))


@pytest.mark.parametrize(
    ("region", "scene"),
    [
        ("face", {}),
        ("face", {"roll_deg": 30}),
        ("face", {"grey": True}),
        ("skin", {}),
        ("frame", {"face_size": 0.8}),
    ],
)
def test_ica_reads_a_simulated_person_and_is_verified(region, scene):
    last = readings(Options("ica", region), seconds=16, pulse_bpm=84, **scene)[-1]
    assert last.pulse_bpm == pytest.approx(84, abs=5)
    assert (last.method, last.verified) == ("ica", True)
    assert np.isfinite(last.waves.pulse).all()
    assert np.nanmax(last.waves.ecg) > 0.8


@pytest.mark.parametrize("method", PAPERS)
def test_a_photograph_fools_each_paper_but_is_never_verified(method):
    found = readings(Options(method), pulse_bpm=0, breathing_bpm=0)
    assert found[-1].beats > 0
    assert not any(reading.verified or reading.breathing_bpm for reading in found)


@pytest.mark.parametrize("method", PAPERS)
def test_an_empty_room_gives_no_number(method):
    assert not any(reading.pulse_bpm for reading in readings(Options(method), seconds=8, present=False))
