"""The daemon held to less of a core than it wants. The camera's own process is left free."""

import os
import signal
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.daemon.running import Cable, Daemon, flags
from tests.soak.filming import with_camera

WATCH_S = 40
SLICE_S = 0.001
# This much is used at a stretch. Each stop wakes every thread, so more stops would add half to the load.
CREDIT_S = 0.004
STEP, STEP_S = 0.96, 6  # the limit falls gently, so that it ends only a little below what the box wants


class Stretch(NamedTuple):
    core_share: float
    screens_per_s: float
    dropped_frames: int
    frame_rate_hz: float
    seconds_shown: int
    worst_error_bpm: float
    says_so: bool


@contextmanager
def cpu_clock(pid):
    """A function for the CPU seconds of the threads that do anything.

    Stopping a process wakes each of the page's idle threads too, a cost that a slow board does not have.
    """

    def used_s(file):
        return int(os.pread(file.fileno(), 64, 0).split()[0]) / 1e9

    with ExitStack() as stack:
        files = [
            stack.enter_context(path.open("rb")) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")
        ]
        before_s = list(map(used_s, files))
        time.sleep(10)
        busy = [file for file, then_s in zip(files, before_s, strict=True) if used_s(file) > then_s]
        yield lambda: sum(map(used_s, busy))


@contextmanager
def held_to(share, pid, cpu_s):
    """Stops the process whenever it has had more than its share, as a slower board would hold it back."""
    print(f"held to {share:.1%} of a core:")
    done = threading.Event()

    def throttle():
        credit_s, used_s, then_s, running = 0.0, cpu_s(), time.monotonic(), True
        while not done.wait(SLICE_S):
            now_used_s, now_s = cpu_s(), time.monotonic()
            credit_s = min(credit_s + share * (now_s - then_s) - (now_used_s - used_s), CREDIT_S)
            used_s, then_s = now_used_s, now_s
            if credit_s < 0 if running else credit_s >= CREDIT_S:
                running = not running
                os.kill(pid, signal.SIGCONT if running else signal.SIGSTOP)
        os.kill(pid, signal.SIGCONT)

    thread = threading.Thread(target=throttle)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def says_so(daemon):
    return "too slow" in str(daemon.api("reading")["notices"])


def first_share_that_is_too_little(daemon, share, pid, cpu_s):
    """Being stopped and started costs the box time too, so what it wants cannot be told from a free run."""
    while not says_so(daemon):
        share *= STEP
        with held_to(share, pid, cpu_s):
            time.sleep(STEP_S)
    return share


def watch(daemon, cable, png, cpu_s, pulse_bpm):
    dropped = daemon.api("health")["gauges"]["dropped_frames"]
    cable.take()
    used_s, started_s, screens = cpu_s(), time.monotonic(), set()
    while time.monotonic() < started_s + WATCH_S:
        screens.add(png.stat().st_mtime_ns)
        time.sleep(0.02)
    share = (cpu_s() - used_s) / WATCH_S
    errors_bpm = [abs(record["pulse_bpm"] - pulse_bpm) for record in cable.records() if record["pulse_bpm"]]
    gauges = daemon.api("health")["gauges"]
    stretch = Stretch(
        round(share, 4),
        len(screens) / WATCH_S,
        gauges["dropped_frames"] - dropped,
        round(gauges["frame_rate_hz"], 1),
        len(errors_bpm),
        round(max(errors_bpm, default=0), 1),
        says_so(daemon),
    )
    print(stretch, flush=True)
    return stretch


@pytest.mark.parametrize("pulse_bpm", [72, 140], ids=["plain", "too fast to be paired"])
def test_drawing_and_detection_give_way_first_and_frames_last(tmp_path, pulse_bpm):
    png = tmp_path / "screen.png"
    outputs = {
        "serial.port": tmp_path / "tty",
        "display.driver": "png",
        "display.path": png,
        "display.size": "800x480",
        "alarms.pulse_high_bpm": 160,  # a flashing alarm keeps the screen quick
    }
    arguments = "--source", "picamera", *flags(outputs)
    with ExitStack() as stack:
        cable = stack.enter_context(Cable(tmp_path / "tty"))
        daemon = stack.enter_context(Daemon(tmp_path, *arguments, env=with_camera(tmp_path, pulse_bpm)))
        daemon.reading()
        cpu_s = stack.enter_context(cpu_clock(pid := daemon.process.pid))
        free = watch(daemon, cable, png, cpu_s, pulse_bpm)
        with held_to(first_share_that_is_too_little(daemon, 1.6 * free.core_share, pid, cpu_s), pid, cpu_s):
            time.sleep(10)
            tight = watch(daemon, cable, png, cpu_s, pulse_bpm)
        with held_to(0.4 * free.core_share, pid, cpu_s):
            time.sleep(15)
            starved = watch(daemon, cable, png, cpu_s, pulse_bpm)
        daemon.reading(lambda now: now["pulse_bpm"] and not now["notices"], timeout_s=180)
    assert not free.says_so and tight.says_so and starved.says_so
    assert tight.screens_per_s < 0.6 * free.screens_per_s
    assert tight.dropped_frames <= WATCH_S * 30 / 100 < starved.dropped_frames
    assert tight.frame_rate_hz > 29
    assert tight.seconds_shown >= 0.9 * WATCH_S
    assert max(tight.worst_error_bpm, starved.worst_error_bpm) < 3
