"""A real `pulsebox listen --web`, and boxes that keep sending to it."""

import re
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import count

from appliance.events import AlarmEvent, Stamp
from appliance.station import lines
from appliance.station.record import Schedule
from tests.station.broker import free_port
from tests.station.ends import Listener, Socket
from tests.station.samples import snapshot


class Board(Listener):
    """It keeps its port across a restart, so that an open page finds it again."""

    def __init__(self, folder, *arguments):
        self.port = free_port()
        self.address = f"http://127.0.0.1:{self.port}/"
        self._starts = 0
        super().__init__(folder, *arguments, "--web", self.port)

    def start(self):
        super().start()
        self._starts += 1
        self.says("Sign in with", self._starts)
        self.link = re.findall(r"Sign in with (\S+)", self.said)[-1]
        return self


class Box:
    """Sends what it was last told to `show` down a pty, again and again. Use it in `with`."""

    def __init__(self, path, bed, run):
        self.port = Socket(path)
        self.sending = True
        self._state, self._run, self._numbers = snapshot(bed=bed), run * 8, count(1)
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self):
        self.port.plug()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self.port.unplug()

    def show(self, pulse_bpm=72.4, *, alarms=(), events=(), **rest):
        with self._lock:
            before, self._state = (
                self._state,
                snapshot(12, pulse_bpm, bed=self._state.bed, alarms=alarms, **rest),
            )
            changes = [AlarmEvent("start", each) for each in alarms if each not in before.alarms]
            changes += [AlarmEvent("end", each) for each in before.alarms if each not in alarms]
            self._send(replace(self._state, events=(*changes, *events)))

    def _repeat(self):
        while not self._closing.wait(0.25):
            with self._lock:
                self.port.read()
                if self.sending:
                    self._send(self._state)

    def _send(self, state):
        for made in Schedule(1).records(replace(state, stamp=Stamp(datetime.now().astimezone(), True))):
            with suppress(BlockingIOError):  # nobody is listening
                self.port.write(
                    lines.to_jsonl(made._replace(run=self._run, seq=next(self._numbers), delay_s=0))
                )
