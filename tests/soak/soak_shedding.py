"""The daemon held to less of a core than it wants. The camera's own process is left free."""

import os
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.daemon.running import Cable, Daemon, flags
from tests.soak.filming import with_camera

WATCH_S = 40
SLICE_S = 0.004


class Stretch(NamedTuple):
    core_share: float
    screens_per_s: float
    dropped_frames: int
    seconds_shown: int
    worst_error_bpm: float
    says_so: bool


def cpu_s(pid):
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


@contextmanager
def held_to(pid, share):
    """Stops the process whenever it has had more than its share, as a slower board would hold it back."""
    done = threading.Event()

    def throttle():
        credit_s, used_s, then_s = 0.0, cpu_s(pid), time.monotonic()
        while not done.wait(SLICE_S):
            now_used_s, now_s = cpu_s(pid), time.monotonic()
            credit_s = min(credit_s + share * (now_s - then_s), SLICE_S) - (now_used_s - used_s)
            used_s, then_s = now_used_s, now_s
            os.kill(pid, signal.SIGCONT if credit_s > 0 else signal.SIGSTOP)
        os.kill(pid, signal.SIGCONT)

    thread = threading.Thread(target=throttle)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def watch(daemon, cable, png):
    dropped = daemon.api("health")["gauges"]["dropped_frames"]
    cable.take()
    used_s, started_s, screens = cpu_s(daemon.process.pid), time.monotonic(), set()
    while time.monotonic() < started_s + WATCH_S:
        screens.add(png.stat().st_mtime_ns)
        time.sleep(0.02)
    share = (cpu_s(daemon.process.pid) - used_s) / WATCH_S
    errors_bpm = [abs(record["pulse_bpm"] - 72) for record in cable.records() if record["pulse_bpm"]]
    stretch = Stretch(
        round(share, 3),
        len(screens) / WATCH_S,
        daemon.api("health")["gauges"]["dropped_frames"] - dropped,
        len(errors_bpm),
        round(max(errors_bpm, default=0), 1),
        "too slow" in str(daemon.api("reading")["notices"]),
    )
    print(stretch, flush=True)
    return stretch


def test_drawing_and_detection_give_way_first_and_frames_last(tmp_path):
    png = tmp_path / "screen.png"
    outputs = {
        "serial.port": tmp_path / "tty",
        "display.driver": "png",
        "display.path": png,
        "display.size": "320x240",
    }
    arguments = "--source", "picamera", *flags(outputs)
    with Cable(tmp_path / "tty") as cable, Daemon(tmp_path, *arguments, env=with_camera(tmp_path)) as daemon:
        daemon.reading()
        free = watch(daemon, cable, png)
        stretches = []
        for part in (0.8, 0.4):
            with held_to(daemon.process.pid, part * free.core_share):
                time.sleep(15)
                stretches.append(watch(daemon, cable, png))
        daemon.reading(lambda now: now["pulse_bpm"] and not now["notices"], timeout_s=180)
    tight, starved = stretches
    assert not free.says_so and tight.says_so and starved.says_so
    assert tight.screens_per_s < free.screens_per_s / 2
    assert tight.dropped_frames <= WATCH_S * 30 / 100 < starved.dropped_frames
    assert tight.seconds_shown >= 0.9 * WATCH_S
    assert max(tight.worst_error_bpm, starved.worst_error_bpm) < 3
