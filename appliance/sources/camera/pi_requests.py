"""picamera2's event loop, run on the reader's own thread and only once for each batch of frames.

Its own loop is a further thread. Waking that and the reader for every frame costs more than the frame does.
"""

import math
import select
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from appliance.sources.camera.messages import BATCHES_A_SECOND, batch_number

_SPARE_BUFFERS = 4  # beyond those that a batch fills, for a reader that wakes late
_LONGEST_WAIT_S = 10  # after a cable fault picamera2 raises nothing, and would wait for ever


def time_of(report: dict[str, Any]) -> float:
    return float(report["SensorTimestamp"]) / 1e9


class Requests:
    """A camera's finished requests, oldest first. Configure it with `buffers`, and start it with no loop."""

    def __init__(self, camera: Any, fps: float, *, batched: bool) -> None:
        from picamera2.previews import NullPreview

        self._camera, self._fps, self._batched = camera, fps, batched
        self._preview = NullPreview()  # which is never started
        self.buffers = _SPARE_BUFFERS + batched * math.ceil(fps / BATCHES_A_SECOND)
        self._finished: deque[Any] = deque()
        self._collected_s = self._due_s = 0.0
        camera.post_callback = self._keep

    @contextmanager
    def next(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        """A request and its metadata. Its buffer goes back to the camera afterwards."""
        while not self._finished:
            self._collect()
        request = self._finished.popleft()
        try:
            report = request.get_metadata()
            if self._batched and not self._finished:
                self._due_s = self._collected_s + self._batch_left_s(time_of(report))
            yield request, report
        finally:
            request.release()

    def close(self) -> None:
        while self._finished:
            self._finished.pop().release()

    def _batch_left_s(self, t_s: float) -> float:
        """From the frame with this time to the next one that ends a batch."""
        end_s = (batch_number(t_s) + 1) / BATCHES_A_SECOND
        return math.ceil((end_s - t_s) * self._fps) / self._fps

    def _collect(self) -> None:
        time.sleep(max(self._due_s - time.monotonic(), 0))
        if not select.select([self._camera.notifyme_r], [], [], _LONGEST_WAIT_S)[0]:
            raise TimeoutError(f"no frame for {_LONGEST_WAIT_S} s")
        self._collected_s = time.monotonic()
        self._camera.notifymeread.read()
        self._camera.process_requests(self._preview)

    def _keep(self, request: Any) -> None:
        request.acquire()
        self._finished.append(request)
