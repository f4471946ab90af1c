"""The thread that gives the monitor a second every second, whatever has become of the camera."""

import queue
import threading
import time
from contextlib import suppress

from appliance.daemon.measuring import LOST_S
from appliance.daemon.monitor import Monitor
from appliance.readings import Reading


class Ticker:
    """Passes readings on as they come, and fills in for them when they do not."""

    def __init__(self, monitor: Monitor, *, simulated: bool) -> None:
        self._monitor = monitor
        self._simulated = simulated
        self._news: queue.Queue[tuple[float, Reading, bool] | None] = queue.Queue(maxsize=8)
        self._ticked_s = time.monotonic()
        self._thread = threading.Thread(target=self._tick, name="ticker", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        with suppress(queue.Full):
            self._news.put_nowait(None)
        self._thread.join(0.5)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def progressing(self) -> bool:
        return self.alive and time.monotonic() - self._ticked_s < 2 * LOST_S

    def deliver(self, reading: Reading, *, simulated: bool) -> None:
        """Never blocks."""
        with suppress(queue.Full):
            self._news.put_nowait((time.monotonic(), reading, simulated))

    def expect(self, *, simulated: bool) -> None:
        """Say what the source now is, for the seconds that have no reading."""
        self._simulated = simulated

    def _tick(self) -> None:
        due_s = time.monotonic() + LOST_S
        while True:
            try:
                news = self._news.get(timeout=max(due_s - time.monotonic(), 0))
            except queue.Empty:
                due_s = max(due_s + 1, time.monotonic() + 0.5)  # no burst after the process was held up
                self._monitor.see(None, simulated=self._simulated)
            else:
                if news is None:
                    return
                made_s, reading, simulated = news
                if time.monotonic() - made_s < LOST_S:
                    due_s = made_s + LOST_S
                    self._monitor.see(reading, simulated=simulated)
            self._ticked_s = time.monotonic()
