"""A real `pulsebox run`, and the things that a test plugs into it."""

import csv
import json
import os
import re
import select
import signal
import subprocess
import sys
import threading
import tty
from contextlib import suppress
from urllib.request import ProxyHandler, Request, build_opener

from appliance.station.lines import BadLine, decode, to_ack
from appliance.web.access import Access
from tests.waiting import wait_for

PULSEBOX = (sys.executable, "-m", "appliance")
SMALL = {"camera.width": 320, "camera.height": 240, "camera.fps": 15}


def flags(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


class Daemon:
    """Keeps its files in `folder`. Use it in `with`; `start` brings it back after `stop`."""

    def __init__(self, folder, *arguments, command=PULSEBOX, env=None):
        self.state_dir = folder / "state"
        self.state_dir.mkdir(parents=True, exist_ok=True)
        self._folder, self._env = folder, os.environ | (env or {})
        self._command = [*command, "run", "--state-dir", self.state_dir, "--port", "0", *arguments]
        self._token = Access(self.state_dir).add_token("daemon test")
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)

    def start(self):
        with (self._folder / "stdout").open("w") as out, (self._folder / "stderr").open("a") as err:
            self.process = subprocess.Popen(
                self._command, stdout=out, stderr=err, env=self._env, cwd=self._folder
            )
        self.address = self.until(lambda: re.search(r"http://[\d.:]+/", self.stdout))[0]
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    @property
    def stdout(self):
        return (self._folder / "stdout").read_text()

    @property
    def stderr(self):
        return (self._folder / "stderr").read_text()

    def until(self, condition, timeout_s=90):
        def met():
            assert self.process.poll() is None, self.stderr
            return condition()

        return wait_for(met, timeout_s)

    def fetch(self, path, method="GET", body=None):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        data = None if body is None else json.dumps(body).encode()
        request = Request(self.address + path, data, headers, method=method)
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return response.read().decode("utf-8-sig")

    def api(self, path, method="GET", body=None):
        return json.loads(self.fetch(f"api/v1/{path}", method, body) or "null")

    def change(self, settings):
        self.api("settings", "PATCH", settings)

    def reading(self, wanted=lambda reading: reading["pulse_bpm"], timeout_s=90):
        """The first reading that is as wanted."""
        return self.until(lambda: wanted(reading := self.api("reading")) and reading, timeout_s)

    def exported(self, name):
        return list(csv.DictReader(self.fetch(f"api/v1/history/{name}.csv").splitlines()))


class Cable:
    """A pty under a fixed name, with a logger on its far end."""

    def __init__(self, path, acknowledging=False):
        self.path, self.received, self._acknowledging = path, b"", acknowledging
        self.plug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        self._far, self.near = os.openpty()
        tty.setraw(self.near)
        self.path.symlink_to(os.ttyname(self.near))
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def unplug(self):
        self.path.unlink()
        self._listener.join()
        os.close(self._far)
        os.close(self.near)

    def records(self):
        return [record._asdict() for record in whole_records(self.received)]

    def idle(self):
        return not select.select([self._far], [], [], 0.3)[0]

    def take(self):
        """What has come since the last call."""
        received, self.received = self.received, b""
        return received

    def _listen(self):
        unanswered = b""
        while self.path.is_symlink():
            if select.select([self._far], [], [], 0.1)[0]:
                self.received += (data := os.read(self._far, 65536))
                if self._acknowledging:
                    lines, _, unanswered = (unanswered + data).rpartition(b"\n")
                    os.write(self._far, b"".join(map(to_ack, whole_records(lines))))


def whole_records(data):
    for line in data.splitlines():
        with suppress(BadLine):
            yield decode(line)
