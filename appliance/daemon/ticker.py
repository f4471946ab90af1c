"""The worker that gives the monitor a second every second, whatever has become of the camera."""

import queue
import time
from contextlib import suppress

from appliance.daemon.measuring import LOST_S
from appliance.daemon.monitor import Monitor
from appliance.readings import Reading
from appliance.worker import Backoff, Worker


class Ticker:
    """Passes readings on as they come, and fills in for them when they do not."""

    def __init__(self, monitor: Monitor, *, simulated: bool) -> None:
        self._monitor = monitor
        self._simulated = simulated
        self._news: queue.Queue[tuple[float, Reading, bool] | None] = queue.Queue(maxsize=8)
        self._due_s = 0.0  # kept over a restart, which must not put off a second without a reading
        self._worker = Worker("Alarms", self._tick, hung_after_s=2 * LOST_S, backoff=Backoff(0.1, 1))

    def start(self) -> None:
        self._due_s = time.monotonic() + LOST_S
        self._worker.start()

    def close(self) -> None:
        with suppress(queue.Full):
            self._news.put_nowait(None)
        self._worker.close(0.5)

    @property
    def progressing(self) -> bool:
        return self._worker.alive and not self._worker.hung

    def deliver(self, reading: Reading, *, simulated: bool) -> None:
        """Never blocks."""
        with suppress(queue.Full):
            self._news.put_nowait((time.monotonic(), reading, simulated))

    def expect(self, *, simulated: bool) -> None:
        """Say what the source now is, for the seconds that have no reading."""
        self._simulated = simulated

    def _tick(self) -> None:
        while True:
            try:
                news = self._news.get(timeout=max(self._due_s - time.monotonic(), 0))
            except queue.Empty:
                self._due_s = max(self._due_s + 1, time.monotonic() + 0.5)  # no burst after a hold-up
                self._monitor.see(None, simulated=self._simulated)
            else:
                if news is None:
                    return
                made_s, reading, simulated = news
                if time.monotonic() - made_s < LOST_S:
                    self._due_s = made_s + LOST_S
                    self._monitor.see(reading, simulated=simulated)
            self._worker.working()
