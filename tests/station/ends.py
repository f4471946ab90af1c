"""The two ends of the feed, and the cables between them."""

import csv
import os
import random
import select
import signal
import subprocess
import sys
import threading
import tty
from contextlib import contextmanager, suppress

from appliance.settings.schema import Settings
from appliance.station.output import Station
from tests.waiting import wait_for


@contextmanager
def running(state_dir, **tables):
    station = Station(Settings.model_validate({"bed": "Bed 4", **tables}), state_dir)
    station.start()
    try:
        yield station
    finally:
        station.close()


class Socket:
    """A pty under a fixed name, like a USB adapter. The test holds its far end."""

    def __init__(self, path):
        self.path = path
        self.received = b""

    def plug(self):
        self.far, self.near = os.openpty()
        tty.setraw(self.near)
        os.set_blocking(self.far, False)
        self.path.symlink_to(os.ttyname(self.near))
        return self

    def unplug(self):
        if self.path.is_symlink():
            self.path.unlink()
            os.close(self.far)
            os.close(self.near)

    def read(self):
        """All that has come so far."""
        with suppress(BlockingIOError):
            while True:
                self.received += os.read(self.far, 65536)
        return self.received

    def lines(self, count):
        """The whole lines so far, once there are that many."""
        wait_for(lambda: self.read().count(b"\n") >= count)
        return self.received.split(b"\r\n")[:-1]

    def write(self, data):
        os.write(self.far, data)


class Cable:
    """Joins two ptys. `noise` is the chance that a byte is flipped, lost or doubled. Use it in `with`."""

    def __init__(self, folder, noise=0.0):
        self.box, self.logger = Socket(folder / "box"), Socket(folder / "logger")
        self.corrupted = 0
        self._noise = noise
        self._random = random.Random(1)

    def __enter__(self):
        self.box.plug()
        self.logger.plug()
        self._unplugging = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._unplugging.set()
        self._thread.join()
        self.box.unplug()
        self.logger.unplug()

    def replug(self):
        self.__exit__()
        self.__enter__()

    def _carry(self):
        other = {self.box.far: self.logger.far, self.logger.far: self.box.far}
        while not self._unplugging.is_set():
            for end in select.select(list(other), [], [], 0.02)[0]:
                with suppress(BlockingIOError):
                    os.write(other[end], self._spoiled(bytearray(os.read(end, 4096))))

    def _spoiled(self, data):
        if self._random.random() < self._noise * len(data):
            at = self._random.randrange(len(data))
            flipped = data[at] ^ 1 << self._random.randrange(8)
            data[at : at + 1] = self._random.choice([[flipped], [], [data[at]] * 2])
            self.corrupted += 1
        return data


class Listener:
    """A real `pulsebox listen`. Use it in `with`; `start` brings it back after `stop`."""

    def __init__(self, folder, *arguments, env=None):
        self.out = folder / "log"
        self._said = folder / "listen.txt"
        self._command = [sys.executable, "-m", "appliance", "listen", "--out", self.out, *map(str, arguments)]
        self._env = os.environ | (env or {})

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)

    def start(self):
        with self._said.open("a") as said:
            self.process = subprocess.Popen(self._command, stdout=said, stderr=said, env=self._env)
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    @property
    def said(self):
        return self._said.read_text()

    def says(self, words, times=1):
        wait_for(lambda: self.said.count(words) >= times or self.process.poll() is not None)
        assert self.said.count(words) >= times, self.said

    def rows(self, count=0):
        """Those of every file, once there are that many."""
        wait_for(lambda: len(logged_rows(self.out)) >= count)
        return logged_rows(self.out)


def logged_rows(folder, bed="*"):
    rows = []
    for path in sorted(folder.glob(f"{bed}/*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows += csv.DictReader(file)
    return rows
