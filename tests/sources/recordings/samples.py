"""Recordings with a known pulse, for the tests of readers and commands."""

from fractions import Fraction

import av
import numpy as np

from appliance.sources.simulator import Scene, render


def write_video(path, images, fps=15, times_s=None):
    """Raw BGR images in the container that the suffix names, so that every pixel comes back as it was."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("rawvideo" if path.suffix == ".avi" else "ffv1", rate=fps)
        stream.pix_fmt = "bgr24" if path.suffix == ".avi" else "bgr0"
        for n, image in enumerate(images):
            if n == 0:
                stream.height, stream.width = image.shape[:2]
            for packet in stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")):
                if times_s is not None:
                    packet.time_base = Fraction(1, 1000)
                    packet.pts = packet.dts = round(times_s[n] * 1000)
                container.mux(packet)
    return path


def write_face(path, seconds=14, pulse_bpm=72):
    scene = Scene(pulse_bpm=pulse_bpm, width=320, height=240, fps=15, seconds=seconds)
    return write_video(path, (frame.planes[0] for frame in render(scene)))


def trace_text(seconds=30, pulse_bpm=72, fps=30):
    t = np.arange(round(seconds * fps)) / fps
    blood = np.sin(2 * np.pi * pulse_bpm / 60 * t)[:, None] * (0.35, 1.0, 0.55)
    rgb = (180, 140, 120) * (1 - 0.003 * blood) + np.random.default_rng(1).normal(0, 0.03, blood.shape)
    return "t,r,g,b\n" + "".join("{:.4f},{:.4f},{:.4f},{:.4f}\n".format(*row) for row in np.c_[t, rgb])
