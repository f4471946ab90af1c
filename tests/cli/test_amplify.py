import os
import signal
import subprocess
import sys
from fractions import Fraction

import av
import numpy as np
import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.sources.simulator import Scene, render
from tests.waiting import wait_for

SKIN, WALL = (120, 150, 200), (200, 120, 60)
BEAT_S = 0.8
COUNT = ("--method", "count", "--region", "frame")


def film(path, pictures):
    """Write pairs of a time and a picture without loss."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 15)
        stream.pix_fmt, stream.codec_context.time_base = "bgr0", Fraction(1, 1000)
        for n, (t_s, picture) in enumerate(pictures):
            if not n:
                stream.height, stream.width = picture.shape[:2]
            frame = av.VideoFrame.from_ndarray(picture, "bgr24")
            frame.pts, frame.time_base = round(t_s * 1000), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def blinking(path, times_s):
    """Skin on the left and a wall on the right, of an odd size, with a corner that changes on each beat."""

    def picture(t_s):
        pixels = np.full((31, 81, 3), WALL, np.uint8)
        pixels[:, :40] = SKIN
        pixels[:4, :4] += np.uint8(20 * (int(t_s / BEAT_S + 0.01) % 2))
        return pixels

    return film(path, ((t_s, picture(t_s)) for t_s in times_s))


def watch(path):
    with av.open(str(path)) as container:
        frames = [(frame.time, frame.to_ndarray(format="bgr24")) for frame in container.decode(video=0)]
    return np.array([t_s for t_s, _ in frames]), np.array([picture for _, picture in frames])


def flushes_s(times_s, pictures, row, column):
    """When blue drops at a place, as it does in a flush of either colour."""
    return times_s[1:][np.diff(pictures[:, row, column, 0].astype(int)) < -30]


def amplify(*arguments):
    handlers = {ending: signal.getsignal(ending) for ending in (signal.SIGTERM, signal.SIGHUP)}
    try:
        return CliRunner().invoke(main, ["amplify", *map(str, arguments)], catch_exceptions=False)
    finally:
        for ending, handler in handlers.items():
            signal.signal(ending, handler)


def refused(result, words):
    return result.exit_code == 1 and words in result.output and result.output.count("\n") == 1


@pytest.fixture
def clip(tmp_path):
    return blinking(tmp_path / "café clip.mkv", np.arange(75) / 15)


def test_a_simulated_face_flushes_at_its_pulse_and_the_wall_does_not(tmp_path):
    frames = render(Scene(pulse_bpm=90, width=320, height=240, fps=15, seconds=14))
    source = film(tmp_path / "in.mkv", ((frame.t_s, frame.planes[0]) for frame in frames))
    assert amplify(source, tmp_path / "out.mp4").exit_code == 0
    times_s, pictures = watch(tmp_path / "out.mp4")
    cheek_s = flushes_s(times_s, pictures, 105, 140)
    assert len(cheek_s) >= 12
    assert 60 / np.diff(cheek_s).mean() == pytest.approx(90, abs=3)
    assert len(flushes_s(times_s, pictures, 20, 20)) == 0


@pytest.mark.parametrize(("area", "wall_flushes"), [("skin", 0), ("frame", 5)])
@pytest.mark.parametrize(("colour", "channel"), [("red", 2), ("green", 1)])
def test_the_chosen_area_takes_the_chosen_colour_on_the_methods_beats(
    clip, area, wall_flushes, colour, channel
):
    result = amplify(clip, clip.with_name("out.mp4"), *COUNT, "--flush", area, "--colour", colour)
    assert "Beats shown: 5, 5 of them unverified." in result.output
    times_s, pictures = watch(clip.with_name("out.mp4"))
    assert flushes_s(times_s, pictures, 60, 80) == pytest.approx(BEAT_S * np.arange(1, 6), abs=0.07)
    assert len(flushes_s(times_s, pictures, 60, 240)) == wall_flushes
    assert np.flatnonzero(pictures[13, 60, 80] > SKIN).tolist() == [channel]
    assert pictures[11, 60, 80] == pytest.approx(SKIN, abs=5)


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".mkv", ".avi", ".webm"])
def test_each_kind_of_file_has_every_frame_at_its_own_time(tmp_path, suffix):
    times_s = np.array([n for n in range(40) if n % 7 != 3 and not 20 < n < 28]) / 15
    assert amplify(blinking(tmp_path / "in.mkv", times_s), tmp_path / f"out{suffix}").exit_code == 0
    with av.open(str(tmp_path / f"out{suffix}")) as container:
        written_s = [float(packet.dts * packet.time_base) for packet in container.demux() if packet.size]
    assert written_s == pytest.approx(times_s, abs=0.002)


def test_a_clip_longer_than_the_look_ahead_loses_no_frame_or_beat(tmp_path):
    source = blinking(tmp_path / "in.mkv", np.arange(490) / 7.5)
    amplify(source, tmp_path / "out.mp4", *COUNT)
    times_s, pictures = watch(tmp_path / "out.mp4")
    assert len(times_s) == 490
    assert flushes_s(times_s, pictures, 60, 80)[:80] == pytest.approx(BEAT_S * np.arange(1, 81), abs=0.01)


def test_a_clip_too_short_to_measure_is_written_and_said_to_have_no_beat(tmp_path):
    result = amplify(blinking(tmp_path / "in.mkv", [0, 0.1, 0.2]), tmp_path / "out.mp4")
    assert "no beat was found" in result.output
    assert len(watch(tmp_path / "out.mp4")[0]) == 3


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_the_input_is_never_overwritten(clip, link):
    before, target = clip.read_bytes(), clip.with_name("other.mkv") if link else clip
    if link:
        link(clip, target)
    assert refused(amplify(clip, target), "this is the input")
    assert clip.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "words"), [("out.gif", ".mp4"), ("out", ".mp4"), ("no/out.mp4", "no folder")]
)
def test_an_output_that_cannot_be_made_is_refused(clip, name, words):
    assert refused(amplify(clip, clip.parent / name), words)
    assert list(clip.parent.iterdir()) == [clip]


def test_a_cut_off_input_leaves_the_old_output_and_nothing_else(clip):
    clip.write_bytes(clip.read_bytes()[:-2000])
    target = clip.with_name("out.mp4")
    target.write_text("old")
    assert refused(amplify(clip, target), "cut off")
    assert target.read_text() == "old"
    assert set(clip.parent.iterdir()) == {clip, target}


def test_a_full_disk_is_one_line_and_leaves_nothing(clip):
    command = [sys.executable, "-B", "-m", "appliance", "amplify", clip, clip.with_name("out.mp4")]
    done = subprocess.run(
        ["sh", "-c", 'ulimit -f 2; exec "$@"', "sh", *command], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "cannot be written" in done.stderr
    assert list(clip.parent.iterdir()) == [clip]


def test_being_terminated_leaves_nothing(tmp_path):
    source = blinking(tmp_path / "in.mkv", np.arange(6000) / 15)
    with subprocess.Popen(
        [sys.executable, "-m", "appliance", "amplify", source, tmp_path / "out.mp4"]
    ) as run:
        wait_for(lambda: any(draft.stat().st_size for draft in tmp_path.glob(".draft*")))
        run.terminate()
    assert run.returncode == 1
    assert list(tmp_path.iterdir()) == [source]
