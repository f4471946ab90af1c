"""A day, and the end of a year, through the real pipeline, alarms, history and outbox, as fast as they go."""

import itertools
import os
import random
import re
import threading
import time
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

import pytest

from appliance.daemon.memory import give_back
from appliance.daemon.monitor import Clock, Monitor
from appliance.events import Stamp
from appliance.history.recorder import BATCH_S, History
from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import Frame
from appliance.settings.schema import validate
from appliance.sources.simulator import Scene, render
from appliance.station.output import Station
from tests.daemon.running import Cable, whole_records
from tests.waiting import wait_for

HOURS = int(os.environ.get("SOAK_HOURS", 24))
YEAR_S = 365 * 86_400
FPS, WIDTH, HEIGHT = 7.5, 240, 180
LOOP_S = 40  # holds whole beats and breaths at the rates below, so that a clip loops without a seam
PEOPLE = {72: 2, 96: 3, 126: 1}  # pulse and skin tone; the last raises an alarm
HOUR = "hour {:2}: {:.1f} MB, {} threads, {} files, {:.2f} ms a frame, {:.2f} times a new pipeline's"


def clip(**scene):
    scene = Scene(fps=FPS, width=WIDTH, height=HEIGHT, seconds=LOOP_S, face_size=0.45, noise=1, **scene)
    return [frame.planes for frame in render(scene)]


class Ward(Clock):
    """The box without its threads that wait: each second of frames follows the last at once."""

    def __init__(self, folder, uptime_s, seconds, limit_bpm=120):
        self.t = self.first_t = uptime_s
        self.origin_s = int(time.time()) - uptime_s - seconds
        self.cable = Cable(folder / "tty")
        self.log = folder / "logger"
        line = {"serial.port": str(self.cable.path), "serial.baud": 4_000_000}
        settings = validate(line | {"alarms.pulse_high_bpm": limit_bpm})
        self.history, self.station = History(folder), Station(settings, folder)
        self.pipeline = Pipeline(Options(), first_t=uptime_s)
        self.monitor = Monitor(lambda: settings, self._publish, self, simulated=True)
        self.monitor._reading = self.monitor._no_camera(uptime_s)
        self.frames = 0
        self.events = Counter()

    def now_s(self):
        return self.t

    def stamp(self):
        return Stamp(datetime.fromtimestamp(self.origin_s + self.t, UTC), True)

    def watch(self, planes, seconds):
        """Play a clip round and round, and yield each second's snapshot."""
        end_t = self.t + seconds
        for picture in itertools.cycle(planes):
            frame = Frame(self.first_t + self.frames / FPS, "bgr", picture)
            self.frames += 1
            for reading in self.pipeline.feed(frame):
                self.t = reading.t
                self.monitor.see(reading, simulated=True)
                if self.t % BATCH_S == 0:
                    self.history.flush()
                    give_back()
                yield self.monitor.snapshot()
            if self.t >= end_t:
                return

    def drain(self):
        """Let the line catch up, and move what it carried out of this process's memory."""
        wait_for(
            lambda: self.station.links()[0].delivered == self.t - self.first_t + self.events.total(), 600
        )
        wait_for(self.cable.idle)
        with self.log.open("ab") as log:
            log.write(self.cable.take())

    def logged(self):
        return whole_records(self.log.read_bytes())

    def _publish(self, snapshot):
        self.events.update(f"{event.alarm.kind} {event.change}" for event in snapshot.events)
        self.history.record(snapshot)
        self.station.publish(snapshot)


class Yardstick:
    """A new pipeline, timed beside the old one, since the machine's own speed varies from hour to hour."""

    def __init__(self, planes):
        self._pipeline, self._planes = Pipeline(Options()), planes
        self._frames = self._cpu_s = 0

    @property
    def frame_ms(self):
        return 1000 * self._cpu_s / self._frames

    def catch_up(self, frames):
        """Returns the CPU time that it took."""
        start_s = time.thread_time()
        for n in range(self._frames, frames):
            self._pipeline.feed(Frame(n / FPS, "bgr", self._planes[n % len(self._planes)]))
        took_s = time.thread_time() - start_s
        self._frames, self._cpu_s = frames, self._cpu_s + took_s
        return took_s


@contextmanager
def running(*arguments):
    ward = Ward(*arguments)
    ward.history.start()
    ward.station.start()
    try:
        yield ward
    finally:
        ward.station.close()
        ward.history.close()
        ward.cable.unplug()


def resident_mb():
    """Without the pages of libraries, which the system takes away at will, and so could hide a leak.

    Nor does freed memory count. It comes to about 2 MB between one giving back and the next.
    """
    give_back()
    sizes_kib = re.findall(r"(?:RssAnon|VmSwap):\s+(\d+)", Path("/proc/self/status").read_text())
    return sum(map(int, sizes_kib)) * 1024 / 1e6


def test_a_day_of_people_coming_and_going_leaves_the_box_as_it_was(tmp_path):
    clips = {pulse: clip(pulse_bpm=pulse, tone=tone, seed=pulse) for pulse, tone in PEOPLE.items()}
    clips[None] = clip(present=False)
    rng, hours, tally, stays = random.Random(1), [], Counter(), 0
    with running(tmp_path, 0, HOURS * 3600) as ward:

        def stay(pulse, seconds, yardstick=None):
            """Returns the CPU time of a frame in milliseconds."""
            cpu_s, frames = time.process_time(), ward.frames
            for second, snapshot in enumerate(ward.watch(clips[pulse], seconds)):
                if yardstick:
                    cpu_s += yardstick.catch_up(ward.frames - frames)
                shown = snapshot.reading.pulse_bpm
                if pulse:
                    tally.update(present=1, shown=shown is not None, wrong=abs((shown or pulse) - pulse) > 5)
                else:
                    tally.update(ghosts=second >= 3 and shown is not None)
            return 1000 * (time.process_time() - cpu_s) / (ward.frames - frames)

        for hour in range(1, HOURS + 1):
            if HOURS // 2 < hour <= HOURS // 2 + 4:  # one long stay, in which nothing starts afresh
                stay(72, 3600 - 300)
            else:
                ward.cable.unplug()  # the outbox holds ten minutes, and then delivers them
                stay(96, 600)
                ward.cable.plug()
                while hour * 3600 - ward.t > 900:
                    stay(None, rng.randrange(10, 120))
                    stay(rng.choice(list(PEOPLE)), rng.randrange(15, 400))
                    stays += 1
                stay(None, 30)
            yardstick = Yardstick(clips[72])
            frame_ms = stay(72, hour * 3600 - ward.t, yardstick)
            if not HOURS // 2 <= hour < HOURS // 2 + 4:
                stay(None, 20)
            ward.drain()
            hours.append(
                (
                    resident_mb(),
                    threading.active_count(),
                    len(list(Path("/proc/self/fd").iterdir())),
                    frame_ms,
                    frame_ms / yardstick.frame_ms,
                )
            )
            print(
                HOUR.format(hour, *hours[-1]),
                flush=True,
            )

        kept = sum(1 for _ in ward.history.readings(2 * 86_400))
        kept_events = sum(1 for _ in ward.history.events(2 * 86_400))
        sent = [record.t for record in ward.logged() if record.kind == "reading"]
    print(f"{ward.frames} frames, {stays} short stays, seconds {dict(tally)}, alarms {dict(ward.events)}")

    memory_mb, threads, files, _, cost = zip(*hours, strict=True)
    quarter = max(HOURS // 4, 1)
    assert max(later - earlier for earlier, later in itertools.combinations(memory_mb, 2)) < 5
    assert len(set(threads)) == len(set(files)) == 1
    assert median(cost[-quarter:]) < 1.1 * median(cost[:quarter])
    assert tally["shown"] > 0.8 * tally["present"] and tally["wrong"] == tally["ghosts"] == 0
    assert (kept, kept_events) == (ward.t, ward.events.total())
    assert sent == list(range(1, ward.t + 1))


# The second crosses 2**25 s, where single precision would lose odd seconds.
@pytest.mark.parametrize("uptime_s", [YEAR_S, 2**25 - 40])
def test_after_a_year_of_uptime_rates_counters_and_clocks_are_right(tmp_path, uptime_s):
    with running(tmp_path, uptime_s, 120, 60) as ward:
        *_, last = ward.watch(clip(pulse_bpm=72), 120)
        ward.drain()
        times = [row.time.timestamp() - ward.origin_s for row in ward.history.readings(3600)]
        (alarm,) = ward.history.chart(3600).alarms
    print(last.reading)
    assert (last.reading.pulse_bpm, last.reading.mean_bpm) == pytest.approx((72, 72), abs=1.5)
    assert last.reading.breathing_bpm == pytest.approx(15, abs=1)
    assert 130 <= last.reading.beats <= 144
    intervals_s = [later - beat for beat, later in itertools.pairwise(last.waves.beats_s)]
    assert len(intervals_s) >= 13 and intervals_s == pytest.approx([60 / 72] * len(intervals_s), abs=0.1)
    assert (
        last.waves.start_s
        <= last.waves.beats_s[0]
        < last.waves.end_s
        == pytest.approx(uptime_s + 119, abs=1e-6)
    )
    seconds = list(range(uptime_s + 1, uptime_s + 121))
    assert times == [record.t for record in ward.logged() if record.kind == "reading"] == seconds
    assert alarm.kind == "pulse_high" and 10 < alarm.start_s - ward.origin_s - uptime_s < 40
