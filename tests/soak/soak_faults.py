"""Each fault, again and again, on a daemon that must notice, recover, and account for every second."""

import csv
import errno
import os
import signal
import struct
import subprocess
import termios
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from http.client import HTTPException
from pathlib import Path

import pytest
from PIL import Image

from tests.daemon.running import PULSEBOX, SMALL, Cable, Daemon, flags
from tests.soak.filming import with_camera
from tests.station.broker import Broker
from tests.waiting import wait_for

TIMES = int(os.environ.get("SOAK_TIMES", 20))
HERE = Path(__file__).parent
DEMO = ["--source", "demo", *flags(SMALL)]


class Watched(Daemon):
    """Every look at the page checks that a number on it is fresh and right."""

    def start(self):
        self._first_seen_s = {}
        return super().start()

    def now(self):
        asked_s = time.monotonic()
        reading = self.api("reading")
        age_s = asked_s - self._first_seen_s.setdefault(reading["t"], time.monotonic())
        if reading["pulse_bpm"] is not None:
            assert age_s <= 3 and reading["pulse_bpm"] == pytest.approx(72, abs=5)
        return reading

    def seconds_until(self, wanted):
        started_s = time.monotonic()
        self.until(lambda: time.sleep(0.1) or wanted(self.now()), 120)
        return time.monotonic() - started_s

    def hold(self, seconds):
        """Measuring must go on meanwhile."""
        t = self.now()["t"]
        self.seconds_until(lambda now: now["t"] >= t + seconds and now["pulse_bpm"])

    def held(self):
        """Its threads and open files, at their fewest, since looking at the page takes one."""
        counts = [
            [len(list(Path(f"/proc/{self.process.pid}/{kind}").iterdir())) for kind in ("task", "fd")]
            for _ in range(5)
            if not time.sleep(0.1)
        ]
        return tuple(map(min, zip(*counts, strict=True)))

    def endure(self, fault, noticed, recovered=lambda now: now["pulse_bpm"] and not troubles(now)):
        """`fault` is a context manager. `noticed` and `recovered` judge the page's reading."""
        self.seconds_until(recovered)
        noticing_s, recovering_s, held = [], [], []
        for _ in range(TIMES):
            with fault():
                noticing_s.append(self.seconds_until(noticed))
            recovering_s.append(self.seconds_until(recovered))
            held.append(self.held())
        print(f"{TIMES} times: noticed in {max(noticing_s):.1f} s, recovered in {max(recovering_s):.1f} s")
        print(f"threads and files: {held[0]} after the first, {held[-1]} after the last")
        assert held[-1][0] <= held[0][0] and held[-1][1] <= held[0][1] + 2
        assert "Traceback" not in self.stderr
        t = self.now()["t"]
        assert t <= len(self.exported("readings")) <= self.now()["t"] + 1, (
            "each second is in the history once"
        )
        return max(noticing_s)


def troubles(now):
    """The notices, but for shedding, which a busy machine can bring about at any time."""
    return " ".join(notice for notice in now["notices"] if not notice.startswith("Load"))


def line_to(cable):
    return flags({"serial.port": cable.path, "serial.format": "jsonl", "serial.acknowledge": True})


def assert_every_second_arrives(box, seconds):
    t = box.now()["t"]
    box.until(lambda: set(seconds()) >= set(range(1, t + 1)))
    print(f"all {t} seconds arrived")


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path / "tty", acknowledging=True) as cable:
        cable.seconds = lambda: [record["t"] for record in cable.records() if record["kind"] == "reading"]
        yield cable


@pytest.fixture
def switches(tmp_path, tool):
    """A function that sets the switches of faults.c, with the environment that loads it as `env`."""
    path, library = tmp_path / "switches", tmp_path / "faults.so"
    subprocess.run([tool("cc"), "-shared", "-fPIC", "-o", library, HERE / "faults.c"], check=True)
    path.touch()

    def switch(clock_step_s=0, fatal=False, victim=""):
        with path.open("r+b") as file:
            file.write(struct.pack("qq256s", clock_step_s, fatal, str(victim).encode()))

    switch()
    switch.env = {"LD_PRELOAD": str(library), "SOAK_SWITCHES": str(path)}
    return switch


@pytest.mark.parametrize("trouble", ["hung", "unplugged"])
def test_camera(tmp_path, trouble):
    with Watched(tmp_path, "--source", "picamera", *flags(SMALL), env=with_camera(tmp_path)) as box:

        @contextmanager
        def fault():
            (tmp_path / trouble).touch()
            yield
            box.seconds_until(troubles)
            (tmp_path / trouble).unlink()

        # The half second is for the frames that were on their way, and for asking.
        assert box.endure(fault, lambda now: now["status"] == "no_camera" and not now["pulse_bpm"]) < 3.5


def test_display_error(tmp_path, switches):
    png = tmp_path / "panel/screen.png"
    png.parent.mkdir()
    with Watched(
        tmp_path, *DEMO, *flags({"display.driver": "png", "display.path": png}), env=switches.env
    ) as box:

        @contextmanager
        def fault():
            assert Image.open(png).getbbox()
            switches(victim=png.parent)
            yield
            assert not png.exists(), "no old number stays up"
            box.hold(2)
            switches()

        box.endure(fault, lambda now: "Display" in troubles(now))


@pytest.mark.parametrize("trouble", ["blocked", "gone"])
def test_serial_port(tmp_path, cable, trouble):
    with Watched(tmp_path, *DEMO, *line_to(cable)) as box:

        @contextmanager
        def fault():
            cable.unplug() if trouble == "gone" else termios.tcflow(cable.near, termios.TCOOFF)
            yield
            box.hold(2)
            cable.plug() if trouble == "gone" else termios.tcflow(cable.near, termios.TCOON)

        box.endure(fault, lambda now: "Serial" in troubles(now))
        assert_every_second_arrives(box, cable.seconds)


def test_broker_down(tmp_path, tool):
    broker = Broker(tool("mosquitto"), tmp_path)
    broker.start()
    link = {"mqtt.host": "127.0.0.1", "mqtt.port": broker.port, "mqtt.acknowledge": True}
    logger = subprocess.Popen(
        [*PULSEBOX, "listen", "--mqtt", f"mqtt://127.0.0.1:{broker.port}", "--out", tmp_path / "logs"]
    )

    def seconds():
        rows = (row for path in tmp_path.glob("logs/**/*.csv") for row in csv.DictReader(path.open()))
        return [int(row["t"]) for row in rows if row["kind"] == "reading"]

    try:
        with Watched(tmp_path, *DEMO, *flags(link)) as box:

            @contextmanager
            def fault():
                broker.stop()
                yield
                box.hold(2)
                broker.start()

            box.endure(fault, lambda now: "MQTT" in troubles(now))
            assert_every_second_arrives(box, seconds)
            assert len(seconds()) == len(set(seconds()))
    finally:
        logger.kill()
        broker.stop()


def test_disk_full(tmp_path, cable, tool):
    # The daemon gets a private mount namespace, in which its state folder is a small disk in memory.
    script = 'cp -a state seed && mount -t tmpfs -o size=16m tmpfs state && cp -a seed/. state && exec "$@"'
    unshare = [
        tool("unshare"),
        "--mount",
        *(["--map-root-user"] if os.geteuid() else []),
        "sh",
        "-c",
        script,
        "sh",
    ]
    with Watched(tmp_path, *DEMO, *line_to(cable), command=[*unshare, *PULSEBOX]) as box:
        ballast = Path(f"/proc/{box.process.pid}/root{box.state_dir}/ballast")
        assert os.statvfs(ballast.parent).f_blocks * os.statvfs(ballast.parent).f_frsize == 16 * 2**20

        @contextmanager
        def fault():
            with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                ballast.write_bytes(bytes(16 * 2**20))
            yield
            box.hold(2)
            ballast.unlink()

        box.endure(fault, lambda now: "disk is full" in troubles(now))
        assert_every_second_arrives(box, cable.seconds)


def test_disk_read_only(tmp_path, cable, switches):
    with Watched(tmp_path, *DEMO, *line_to(cable), env=switches.env) as box:

        @contextmanager
        def fault():
            switches(victim=box.state_dir)
            yield
            box.hold(2)
            switches()

        box.endure(fault, lambda now: "History" in troubles(now))
        assert_every_second_arrives(box, cable.seconds)


@pytest.mark.parametrize("direction", [1, -1])
def test_clock_stepped(tmp_path, cable, switches, direction):
    steps_s = iter([direction * step_s for step_s in (90, 3600, 86_400, 400 * 86_400)] * TIMES)

    def off_s(now):
        return abs(datetime.fromisoformat(now["time"]).timestamp() - time.time())

    with Watched(tmp_path, *DEMO, *line_to(cable), env=switches.env) as box:

        @contextmanager
        def fault():
            switches(clock_step_s=next(steps_s))
            yield
            box.hold(9)  # the history writes and prunes under the wrong time
            switches()

        box.endure(fault, lambda now: off_s(now) > 60, lambda now: off_s(now) < 10 and now["pulse_bpm"])
        assert_every_second_arrives(box, cable.seconds)
        assert box.exported("events") == [], "no alarm comes of it"


def test_killed_during_a_write(tmp_path, cable, switches):
    alarming = flags({"alarms.pulse_high_bpm": 60, "alarms.delay_s": 0})
    victims = ["history.sqlite", "outbox", "state/.draft-"] * TIMES
    kept, lost_s = 0, []
    with Watched(tmp_path, *DEMO, *line_to(cable), *alarming, env=switches.env) as box:
        for number, victim in enumerate(victims[:TIMES], 1):
            box.seconds_until(lambda now: now["alarms"])
            box.change({"history.keep_days": number})
            box.hold(number % 8)
            last = box.now()
            switches(fatal=True, victim=victim)
            with suppress(OSError, HTTPException):
                if "draft" in victim:
                    box.change({"history.keep_days": 365})
                while True:
                    last = box.api("reading")
                    time.sleep(0.1)
            assert box.process.wait(60) == -signal.SIGKILL
            switches()
            killed_at = datetime.fromisoformat(last["time"])
            box.start()

            rows = [
                row for row in box.exported("readings") if datetime.fromisoformat(row["time"]) <= killed_at
            ]
            lost_s.append(last["t"] - (len(rows) - kept))
            kept = len(rows)
            starts = [row for row in box.exported("events") if row["change"] == "start"]
            assert len(starts) == number, "each alarm that was shown is in the history"
            assert f"keep_days = {number}\n" in (box.state_dir / "settings.toml").read_text()
            box.seconds_until(lambda now: not troubles(now))

        wait_for(lambda: len({record["run"] for record in cable.records() if record["event"]}) == TIMES + 1)
        runs = {}
        for record in cable.records():
            runs.setdefault(record["run"], set()).add(record["seq"])
    print(f"{TIMES} kills: each lost at most {max(lost_s)} s of history, and no alarm or setting")
    assert max(lost_s) <= 10
    assert all(max(seqs) - min(seqs) + 1 == len(seqs) for seqs in runs.values()), "the feed has no gap"
    assert not list(box.state_dir.glob("*damaged*"))
