"""The daemon held to less of a core than it wants. The camera's own process is left free.

A virtual machine's speed wanders by more than shedding saves. So the limit is a multiple of what a free twin
of the box is using on the same core, which makes a board of steady speed.
"""

import os
import signal
import threading
import time
from collections import deque
from contextlib import ExitStack, contextmanager
from functools import partial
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
PACE_S, PACE_SAMPLES = 2, 8  # whole seconds, since a box's work repeats every second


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


def pace(cpu_s):
    """A function for the share of a core that a process has used lately."""
    samples = deque([(time.monotonic(), cpu_s())], maxlen=PACE_SAMPLES + 1)

    def share():
        if len(samples) == 1 or time.monotonic() - samples[-1][0] >= PACE_S / PACE_SAMPLES:
            samples.append((time.monotonic(), cpu_s()))
        (then_s, then_used_s), (now_s, used_s) = samples[0], samples[-1]
        return (used_s - then_used_s) / (now_s - then_s)

    return share


@contextmanager
def on_one_core():
    """For the processes that are started meanwhile."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def running_box(folder, pulse_bpm):
    folder.mkdir()
    png = folder / "screen.png"
    outputs = {
        "serial.port": folder / "tty",
        "display.driver": "png",
        "display.path": png,
        "display.size": "800x480",
        "alarms.pulse_high_bpm": 160,  # a flashing alarm keeps the screen quick
    }
    arguments = "--source", "picamera", *flags(outputs)
    with ExitStack() as stack:
        cable = stack.enter_context(Cable(folder / "tty"))
        with on_one_core():
            daemon = stack.enter_context(Daemon(folder, *arguments, env=with_camera(folder, pulse_bpm)))
        daemon.reading()
        yield daemon, cable, png, stack.enter_context(cpu_clock(daemon.process.pid))


@contextmanager
def held_to(times, twin_share, pid, cpu_s):
    """Stops the process whenever it has had more than its share, as a slower board would hold it back."""
    print(f"held to {times:.2f} times what its twin uses:")
    done = threading.Event()

    def throttle():
        credit_s, used_s, then_s, running = 0.0, cpu_s(), time.monotonic(), True
        while not done.wait(SLICE_S):
            now_used_s, now_s = cpu_s(), time.monotonic()
            earned_s = times * twin_share() * (now_s - then_s)
            credit_s = min(credit_s + earned_s - (now_used_s - used_s), CREDIT_S)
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


def first_limit_that_is_too_low(daemon, hold):
    """Being stopped and started costs the box time too, so what it wants cannot be told from a free run."""
    times = 1.6
    while not says_so(daemon):
        times *= STEP
        with hold(times):
            time.sleep(STEP_S)
    return times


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
    with (
        running_box(tmp_path / "twin", pulse_bpm) as (*_, twin_cpu_s),
        running_box(tmp_path / "held", pulse_bpm) as (daemon, cable, png, cpu_s),
    ):
        hold = partial(held_to, twin_share=pace(twin_cpu_s), pid=daemon.process.pid, cpu_s=cpu_s)
        free = watch(daemon, cable, png, cpu_s, pulse_bpm)
        with hold(first_limit_that_is_too_low(daemon, hold)):
            time.sleep(10)
            tight = watch(daemon, cable, png, cpu_s, pulse_bpm)
        with hold(0.4):
            time.sleep(15)
            starved = watch(daemon, cable, png, cpu_s, pulse_bpm)
        daemon.reading(lambda now: now["pulse_bpm"] and not now["notices"], timeout_s=180)
    assert not free.says_so and tight.says_so and starved.says_so
    assert tight.screens_per_s < 0.6 * free.screens_per_s
    assert tight.dropped_frames <= WATCH_S * 30 / 100 < starved.dropped_frames
    assert tight.frame_rate_hz > 29
    assert tight.seconds_shown >= 0.9 * WATCH_S
    assert max(tight.worst_error_bpm, starved.worst_error_bpm) < 3
