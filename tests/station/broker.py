"""A Mosquitto of the test's own, on loopback."""

import getpass
import socket
import subprocess

from tests.waiting import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Broker:
    """Use it in `with`. `start` brings it back on the same port after `stop`."""

    def __init__(self, program, folder, config="allow_anonymous true"):
        self.port = free_port()
        self._program = program
        self._config = folder / "mosquitto.conf"
        self._log = folder / "mosquitto.log"
        self._config.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{config}\n")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen([self._program, "-c", self._config], stdout=log, stderr=log)
        wait_for(lambda: self.process.poll() is not None or " running" in self._log.read_text())
        assert self.process.poll() is None, self._log.read_text()
        return self

    def stop(self, *, kill=False):
        self.process.kill() if kill else self.process.terminate()
        self.process.wait()
