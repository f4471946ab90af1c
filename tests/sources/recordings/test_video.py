import gc
import os
import struct
import subprocess
from contextlib import suppress
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import PulseboxError
from appliance.sources.recordings.video import VideoFile
from appliance.vision.pixels import bgr
from tests.sources.recordings.samples import write_video

FPS, COUNT = 15, 30
QUARTERS_BGR = np.array([[(60, 90, 190), (70, 160, 80)], [(180, 110, 60), (130, 130, 130)]], np.uint8)
H264 = "-c:v libx264 -pix_fmt yuv420p -crf 10"
HEVC = "-c:v libx265 -crf 10 -x265-params log-level=none"
SOUND = "-f lavfi -i sine=d=5 -map 1 -map 0"


def image(n=0):
    """Four colours, which show a turn or a swap. They brighten with each frame, which shows its place."""
    return cv2.resize(QUARTERS_BGR + 2 * n, (96, 64), interpolation=cv2.INTER_NEAREST)


def quarters(picture):
    height, width = picture.shape[:2]
    return picture[height // 4 :: height // 2, width // 4 :: width // 2].astype(int)


def read(path):
    with VideoFile(path) as video:
        return list(video)


def read_until_error(path):
    frames = []
    with pytest.raises(PulseboxError) as error, VideoFile(path) as video:
        frames.extend(video)
    assert str(error.value).startswith(f"{path}: ")
    assert "\n" not in str(error.value)
    return frames, str(error.value)


def assert_like_the_clean_file(frames):
    assert [frame.t_s for frame in frames] == pytest.approx(np.arange(COUNT) / FPS, abs=0.002)
    for n, frame in enumerate(frames):
        assert np.abs(quarters(bgr(frame)) - quarters(image(n))).max() <= 5


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("video") / "clean.avi", map(image, range(COUNT)), FPS)


@pytest.fixture
def convert(tool, clean, tmp_path):
    def run(name, arguments="", source=clean):
        command = [tool("ffmpeg"), "-v", "error", "-i", source, *arguments.split(), tmp_path / name]
        subprocess.run(command, check=True, cwd=tmp_path, stdin=subprocess.DEVNULL)
        return tmp_path / name

    return run


@pytest.mark.parametrize(
    ("name", "arguments", "layout"),
    [
        ("h264.mp4", H264, "yuv"),
        ("h264.mkv", H264, "yuv"),
        ("b-frames.avi", H264, "yuv"),
        ("bare.h264", H264, "yuv"),
        ("starts-late.ts", H264, "yuv"),
        ("starts-late.mkv", f"{H264} -output_ts_offset 3600", "yuv"),
        ("open-ended.mkv", f"{H264} -live 1", "yuv"),
        ("fragments.mp4", f"{H264} -g 5 -movflags frag_keyframe+empty_moov", "yuv"),
        ("hevc.mov", f"{HEVC} -pix_fmt yuv420p", "yuv"),
        ("ten-bit.mp4", f"{HEVC} -pix_fmt yuv420p10le", "yuv"),
        ("ten-bit-full.mkv", "-c:v ffv1 -vf scale=out_range=pc -color_range pc -pix_fmt yuv422p10le", "yuv"),
        ("twelve-bit.mkv", "-c:v ffv1 -pix_fmt yuv444p12le", "yuv"),
        ("hd-colour.mp4", f"{H264} -vf scale=out_color_matrix=bt709 -colorspace bt709", "yuv"),
        ("vp9.webm", "-pix_fmt yuv420p -lossless 1 -deadline realtime", "yuv"),
        ("mjpeg.avi", "-c:v mjpeg -q:v 1 -pix_fmt yuvj422p", "yuv"),
        ("webcam.avi", "-c:v rawvideo -pix_fmt yuyv422", "yuyv"),
        ("nv12.avi", "-c:v rawvideo -pix_fmt nv12", "yuv"),
        ("rgb.mov", "-c:v rawvideo -pix_fmt rgb24", "bgr"),
        ("lossless.mkv", "-c:v ffv1 -pix_fmt bgr0", "bgrx"),
        ("odd.mkv", "-c:v ffv1 -s 97x63 -pix_fmt yuv420p", "yuv"),
        ("odd.avi", "-c:v rawvideo -s 97x63 -pix_fmt bgr24", "bgr"),
        ("sound-first-and-longer.mkv", f"{SOUND} {H264} -c:a flac", "yuv"),
        ("sound-first.mp4", f"{SOUND} {H264}", "yuv"),
        ("Séance à 100%d.mp4", H264, "yuv"),
    ],
)
def test_every_kind_of_video_gives_the_clean_frames_and_times(convert, name, arguments, layout):
    frames = read(convert(name, arguments))
    assert_like_the_clean_file(frames)
    assert frames[0].layout == layout


@pytest.mark.parametrize("name", ["cover.mkv", "cover.mp4"])
@pytest.mark.parametrize("mark", ["", "-disposition:v:0 attached_pic"])
def test_a_cover_picture_is_passed_over(convert, tmp_path, name, mark):
    cv2.imwrite(str(tmp_path / "cover.png"), np.zeros((200, 200, 3), np.uint8))
    arguments = f"-i cover.png -map 1 -map 0 -c:v:0 png -c:v:1 libx264 -crf 10 {mark}"
    assert_like_the_clean_file(read(convert(name, arguments)))


@pytest.mark.parametrize("pixel_format", ["gray", "gray16le"])
def test_grey_stays_grey(convert, pixel_format):
    frame = read(convert("grey.mkv", f"-c:v ffv1 -pix_fmt {pixel_format}"))[0]
    assert frame.layout == "grey"
    assert np.abs(quarters(frame.planes[0]) - quarters(cv2.cvtColor(image(), cv2.COLOR_BGR2GRAY))).max() <= 2


def test_raw_colour_stored_bottom_up_comes_out_upright(clean, tmp_path):
    path = tmp_path / "windows.avi"
    path.write_bytes(clean.read_bytes().replace(struct.pack("<ii", 96, -64), struct.pack("<ii", 96, 64)))
    assert np.array_equal(bgr(read(path)[0]), image()[::-1])


@pytest.mark.parametrize("codec", [H264, "-c:v rawvideo -pix_fmt yuyv422"])
@pytest.mark.parametrize(
    ("matrix", "upright"),
    [
        ((0, 1, -1, 0), lambda picture: np.rot90(picture, -1)),  # a phone held upright
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda picture: np.rot90(picture, 2)),
        ((-1, 0, 0, 1), np.fliplr),
    ],
)
def test_a_rotation_tag_is_obeyed(convert, codec, matrix, upright):
    def packed(a, b, c, d):
        return struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)

    path = convert("phone.mov", codec)
    before, _, after = path.read_bytes().rpartition(packed(1, 0, 0, 1))  # the track's, after the movie's
    path.write_bytes(before + packed(*matrix) + after)
    picture, expected = bgr(read(path)[0]), upright(image())
    assert picture.shape == expected.shape
    assert np.abs(quarters(picture) - quarters(expected)).max() <= 5


def test_a_variable_frame_rate_keeps_its_own_times(tmp_path):
    times_s = [5.0, 5.04, 5.2, 5.2, 5.23, 9.0]
    frames = read(write_video(tmp_path / "uneven.mkv", map(image, range(6)), times_s=times_s))
    assert [frame.t_s for frame in frames] == pytest.approx([0, 0.04, 0.2, 0.2, 0.23, 4])


def test_a_change_of_size_is_scaled_back(convert, tmp_path):
    path = tmp_path / "joined.h264"
    path.write_bytes(
        convert("a.h264", H264).read_bytes() + convert("b.h264", f"{H264} -s 48x32").read_bytes()
    )
    assert [(frame.width, frame.height) for frame in read(path)] == [(96, 64)] * 2 * COUNT


def test_a_frame_is_a_view_that_is_freed_without_the_garbage_collector(convert):
    path = convert("webcam.avi", "-c:v rawvideo -pix_fmt yuyv422")
    gc.collect()
    gc.disable()
    try:
        with VideoFile(path) as video:
            for frame in video:
                assert not frame.planes[0].flags.owndata
            assert sum(type(thing) is av.VideoFrame for thing in gc.get_objects()) <= 4
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("index-first.mp4", "-c:v mjpeg -movflags faststart"),
        ("fragments.mp4", "-c:v mjpeg -movflags frag_keyframe+empty_moov"),
        ("plain.mkv", "-c:v ffv1"),
        ("open-ended.mkv", "-c:v ffv1 -live 1"),
        ("plain.webm", "-deadline realtime -g 1"),
        ("raw.avi", "-c:v rawvideo"),
    ],
)
def test_a_cut_off_file_gives_its_frames_and_then_says_so(convert, name, arguments):
    path = convert(name, arguments)
    os.truncate(path, path.stat().st_size * 2 // 3)
    frames, message = read_until_error(path)
    assert COUNT // 3 < len(frames) < COUNT
    assert "cut off after 1." in message


def test_a_cut_between_two_frames_is_noticed(clean, tmp_path):
    data, path = clean.read_bytes(), tmp_path / "cut.avi"
    path.write_bytes(data[: data.index(b"00dc", len(data) // 2)])
    assert "cut off" in read_until_error(path)[1]


def test_a_download_that_reserved_its_space_and_stopped_is_cut_off(clean, tmp_path):
    data, path = clean.read_bytes(), tmp_path / "partial.avi"
    path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert "cut off after" in read_until_error(path)[1]


def test_a_cut_off_mp4_with_its_index_last_is_called_cut_off(convert):
    path = convert("index-last.mp4", H264)
    os.truncate(path, path.stat().st_size // 2)
    assert "cut off, and without its index" in read_until_error(path)[1]


def test_data_that_a_camera_appended_is_no_cut(convert):
    path = convert("trailer.mp4", H264)
    path.write_bytes(path.read_bytes() + b"maker's notes, of no stated length")
    assert_like_the_clean_file(read(path))


def test_a_damaged_frame_is_skipped_and_reported_last(convert):
    path = convert("damaged.avi", "-c:v mjpeg")
    data = bytearray(path.read_bytes())
    start = data.index(b"\xff\xd8", len(data) // 2)
    end = data.index(b"\xff\xd9", start)
    data[start:end] = bytes(end - start)
    path.write_bytes(data)
    frames, message = read_until_error(path)
    assert len(frames) == COUNT - 1
    assert "1 of its frames could not be read" in message


@pytest.mark.parametrize(
    ("name", "known", "unknown"),
    [("a.avi", b"MJPG", b"QX42"), ("a.mov", b"jpeg", b"qx42"), ("a.mkv", b"V_MJPEG", b"V_QX421")],
)
def test_a_codec_that_cannot_be_decoded_is_named(convert, name, known, unknown):
    path = convert(name, "-c:v mjpeg")
    path.write_bytes(path.read_bytes().replace(known, unknown))
    assert f"its codec, {unknown.decode()}, cannot be decoded" in read_until_error(path)[1]


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("photo.jpg", "-frames:v 1", "still picture"),
        ("photo.png", "-frames:v 1", "still picture"),
        ("sound.wav", "-f lavfi -i sine=d=1 -map 1", "no video in it"),
        ("bare.mjpeg", "", "states no frame rate"),
        ("untimed.hevc", f"{HEVC}:vui-timing-info=0", "states no frame rate"),
        ("huge.mkv", "-frames:v 2 -s 8200x16 -c:v ffv1", "8200x16 frames are above the limit of 8192"),
        ("fast.mkv", "-vf fps=1000 -c:v ffv1 -s 16x16", "above the limit of 500 frames a second"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_its_cause(convert, name, arguments, cause):
    assert cause in read_until_error(convert(name, arguments))[1]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (Path.touch, "empty"),
        (Path.mkdir, "folder"),
        (os.mkfifo, "pipe"),
        (lambda path: path.symlink_to(path), "cannot be read"),
        (lambda path: path.write_bytes(bytes(range(256)) * 40), "not a video"),
        (lambda path: path.write_text("ffconcat version 1.0\nfile clean.avi\n"), "text, not a video"),
    ],
)
def test_what_is_no_video_is_refused_with_its_cause(tmp_path, make, cause):
    make(tmp_path / "clip.mp4")
    assert cause in read_until_error(tmp_path / "clip.mp4")[1].partition(": ")[2]


def test_a_name_is_never_taken_for_a_protocol(clean, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.avi").write_bytes(clean.read_bytes())
    assert "no such file" in read_until_error(Path("concat:a.avi"))[1]
    Path("concat:a.avi").write_bytes(clean.read_bytes())
    assert_like_the_clean_file(read(Path("concat:a.avi")))


@pytest.fixture(scope="module", params=["small.avi", "small.mkv"])
def small(request, tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("cuts") / request.param, [image()[:16, :16].copy()] * 10)


@given(share=st.floats(0, 0.999))
def test_no_cut_goes_unnoticed(small, share):
    data, path = small.read_bytes(), small.with_stem("cut")
    path.write_bytes(data[: int(share * len(data))])
    with suppress(PulseboxError), VideoFile(path) as video:
        assert len(list(video)) >= 9
        assert video.warning


@pytest.mark.parametrize("suffix", [".avi", ".mkv"])
def test_a_cut_within_the_last_frame_is_only_a_warning(tmp_path, suffix):
    noise = np.random.default_rng(1).integers(0, 255, (COUNT, 64, 96, 3), np.uint8)
    path = write_video(tmp_path / f"stopped{suffix}", noise)
    os.truncate(path, path.stat().st_size - noise[0].nbytes // 2)
    with VideoFile(path) as video:
        assert len(list(video)) == COUNT - 1
        assert "very end is damaged" in video.warning
    os.truncate(path, path.stat().st_size - 4 * noise[0].nbytes)
    assert "cut off after" in read_until_error(path)[1]


@pytest.mark.parametrize("lost", [-1, COUNT // 2])
def test_a_frame_that_cannot_be_decoded_is_an_error_unless_it_is_the_last(tmp_path, lost):
    path = tmp_path / "damaged.mp4"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", rate=FPS, width=96, height=64)
        pictures = [av.VideoFrame.from_ndarray(image(n), "bgr24") for n in range(COUNT)]
        container.mux([packet for picture in [*pictures, None] for packet in stream.encode(picture)])
    with av.open(str(path)) as container, path.open("r+b") as file:
        packet = [packet for packet in container.demux() if packet.size][lost]
        file.seek(packet.pos)
        file.write(b"\x7f" * packet.size)
    if lost != -1:
        assert "could not be read" in read_until_error(path)[1]
        return
    with VideoFile(path) as video:
        assert len(list(video)) == COUNT - 1
        assert "very end is damaged" in video.warning
