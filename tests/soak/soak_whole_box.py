"""What the whole box costs: both processes, with a screen, a serial line and one open page.

Each case takes three minutes on an idle machine. docs/performance.md gives the method and the figures.
"""

import http.client
import json
import mmap
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from appliance.sources.simulator import Scene, render
from appliance.web.access import Access
from tests.daemon.running import Cable, Daemon, flags

TESTS = Path(__file__).parents[1]
FILM_S = 20  # holds whole beats and breaths, so that it loops without a seam
MOST_CORE_SHARE, MOST_MIB = 0.08, 150


class Cost(NamedTuple):
    daemon_share: float
    camera_share: float
    mib: float
    dropped_frames: int
    pulses_bpm: list

    @property
    def share(self):
        return self.daemon_share + self.camera_share

    def __str__(self):
        return (
            f"{self.share:.2%} of a core (daemon {self.daemon_share:.2%}, camera {self.camera_share:.2%}), "
            f"{self.mib:.1f} MiB, {self.dropped_frames} frames dropped"
        )


def webcam(folder):
    """OpenCV's real V4L2 code on a model of the kernel's driver, whose copy of each frame is counted too."""
    library, code = folder / "driver.so", TESTS / "sources/camera/webcam_driver.c"
    build = ["cc", "-O2", "-shared", "-fPIC", "-DWIDTH=640", "-DHEIGHT=480", "-o", library, code, "-lm"]
    subprocess.run(build, check=True)
    return "/dev/zero", cv2.COLOR_BGR2YUV_YUYV, {"LD_PRELOAD": str(library)}, []


def picamera(folder):
    """The real picamera2 on a model of libcamera, whose thread stands for the sensor and is not counted."""
    paths = [Path(sys.prefix) / "picamera2", TESTS / "sources/camera/pi_system"]
    (folder / "fixed_focus").touch()
    return "picamera", cv2.COLOR_BGR2YUV_I420, {"FAKE_PI": "1", "HOME": str(folder)}, paths


def framebuffer(folder):
    (folder / "fb0").write_bytes(bytes(800 * 480 * 2))
    return {"display.driver": "framebuffer", "display.device": folder / "fb0"}


def png(folder):
    return {"display.driver": "png", "display.path": folder / "screen.png", "display.size": "800x480"}


def cpu_s(pid, but_thread):
    tasks = (task for task in Path(f"/proc/{pid}/task").iterdir() if task.name != but_thread)
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def memory_mib(pids):
    """Their PSS if they were alone. The kernel's figure is lower while others, such as pytest, use numpy."""
    private, shared = 0, set()
    for pid in pids:
        with Path(f"/proc/{pid}/pagemap").open("rb", buffering=0) as pagemap:
            for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
                span, _, offset, device, inode = line.split()[:5]
                start, end = (int(address, 16) // mmap.PAGESIZE for address in span.split("-"))
                with suppress(OverflowError, OSError):  # the kernel's own page
                    pagemap.seek(8 * start)
                    kinds = np.frombuffer(pagemap.read(8 * (end - start)), np.uint64) >> np.uint64(61)
                    private += np.count_nonzero(kinds == 0b100)
                    pages = np.flatnonzero(kinds == 0b101) + int(offset, 16) // mmap.PAGESIZE
                    shared.update((device, inode, page) for page in pages.tolist())
    return (private + len(shared)) * mmap.PAGESIZE / 2**20


def open_page(daemon):
    """Yields each reading, asked for as the Live page does: once a second, on one connection."""
    headers = {"Authorization": f"Bearer {Access(daemon.state_dir).add_token('page')}"}
    with closing(http.client.HTTPConnection(urlsplit(daemon.address).netloc, timeout=60)) as connection:
        for path in ("/", "/static/js/live.js"):  # which loads the templates
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            assert response.read() and response.status == 200
        while True:
            connection.request("GET", "/api/v1/live", headers=headers)
            live = json.load(connection.getresponse())
            yield live["reading"]
            time.sleep(max(1.05 - live["age_s"], 0.25))


def cost_of(folder, camera, screen, *, present, settle_s, watch_s, bed=""):
    folder.mkdir()
    source, conversion, env, paths = camera(folder)
    with (folder / "film").open("wb") as film:
        for frame in render(Scene(seconds=FILM_S if present else 2, present=present)):
            film.write(cv2.cvtColor(frame.planes[0], conversion))
    paths = [TESTS / "soak/board", *paths, TESTS.parent]
    env |= {"FAKE_CAMERA": str(folder), "PYTHONPATH": ":".join(map(str, paths))}
    settings = screen(folder) | {"serial.port": folder / "tty", "measuring.bed": bed}
    arguments = "--source", source, *flags(settings)
    with Cable(folder / "tty") as cable, Daemon(folder, *arguments, env=env) as daemon:

        def watch(seconds):
            end_s = time.monotonic() + seconds
            return [now["pulse_bpm"] for now in iter(lambda: time.monotonic() < end_s and next(page), False)]

        page = open_page(daemon)
        daemon.reading(lambda now: now["status"] != "no_camera")
        watch(settle_s)
        children = Path(f"/proc/{daemon.process.pid}/task").glob("*/children")
        pids = [daemon.process.pid, *"".join(path.read_text() for path in children).split()]
        sensor = "".join(path.read_text() for path in folder.glob("sensor_thread"))
        dropped = daemon.api("health")["gauges"]["dropped_frames"]
        started_s, before_s = time.monotonic(), np.array([cpu_s(pid, sensor) for pid in pids])
        pulses_bpm = watch(watch_s)
        shares = ([cpu_s(pid, sensor) for pid in pids] - before_s) / (time.monotonic() - started_s)
        gauges = daemon.api("health")["gauges"]
        cost = Cost(*shares, memory_mib(pids), gauges["dropped_frames"] - dropped, pulses_bpm)
        print(f"\nThe {folder.name} bed: {cost}", flush=True)
        assert len(cable.records()) > watch_s
        notices = str(daemon.api("reading")["notices"])
        assert "too slow" not in notices and "Display" not in notices, "it was not doing all its work"
    (folder / "film").unlink()
    return cost


@pytest.mark.parametrize("screen", [framebuffer, png])
@pytest.mark.parametrize("camera", [picamera, webcam])
def test_the_whole_box_is_light_and_an_empty_bed_costs_under_half(tmp_path, camera, screen):
    # The rhythm and the variability are worked out only once there are enough beats.
    watched = cost_of(tmp_path / "watched", camera, screen, present=True, settle_s=45, watch_s=30)
    empty = cost_of(tmp_path / "empty", camera, screen, present=False, settle_s=15, watch_s=15)
    mark = "0.1,0.1,0.8,0.8"
    marked = cost_of(tmp_path / "marked", camera, screen, present=False, settle_s=50, watch_s=15, bed=mark)
    assert watched.pulses_bpm == pytest.approx([72] * len(watched.pulses_bpm), abs=3)
    assert watched.dropped_frames == empty.dropped_frames == marked.dropped_frames == 0
    assert max(watched.mib, empty.mib, marked.mib) <= MOST_MIB
    assert watched.share <= MOST_CORE_SHARE
    assert max(empty.share, marked.share) < watched.share / 2
