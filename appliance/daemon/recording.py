"""The box's end of `pulsebox record`. It only sends, so a recording never fills the box's own disk."""

import json
import queue
import socket
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from importlib.metadata import version

from appliance.events import Snapshot
from appliance.pipeline.signal_file import header_line
from appliance.pipeline.tap import Tap
from appliance.readings import Chest
from appliance.worker import Worker

_QUIET_S = 8  # without a frame; a Pi takes some seconds to start a pipeline
_SEND_S = 30


class Recordings:
    """One at a time. `open_tap` has the box measure afresh into a tap, from its next frame."""

    def __init__(self, snapshots: Callable[[], Snapshot], open_tap: Callable[[Tap], None]) -> None:
        self._snapshots, self._open_tap = snapshots, open_tap
        self._worker: Worker | None = None

    def answer(self, caller: socket.socket) -> None:
        """Returns at once, and keeps a copy of the socket for as long as it records."""
        if refusal := self._refusal(self._snapshots()):
            caller.sendall(_last_line(refusal))
        else:
            self._worker = Worker("Recording", partial(self._send, caller.dup()))
            self._worker.start()

    def _refusal(self, snapshot: Snapshot) -> str:
        # One that has just been hung up on notices at its next frame.
        if self._worker and not self._worker.join(1):
            return "Another recording is under way. Stop it first."
        if snapshot.reading.method != "adaptive":
            return "The papers' methods need the pictures. Set measuring.method to adaptive."
        # Measuring afresh would forget what such an alarm rests on.
        if snapshot.reading.chest is Chest.STILL or any(not a.declared.technical for a in snapshot.alarms):
            return "The box has an alarm about the person, or sees no breathing. Attend to that first."
        return ""

    def _send(self, caller: socket.socket) -> None:
        tap = Tap()
        try:
            with caller, suppress(OSError):  # hanging up is how a recording ends
                caller.settimeout(_SEND_S)
                self._open_tap(tap)
                caller.sendall(_last_line(self._pass_on(tap, caller)))
        finally:
            tap.is_open = False

    def _pass_on(self, tap: Tap, caller: socket.socket) -> str:
        """Send until there is no more, and say why."""
        with suppress(queue.Empty):
            first = tap.lines.get(timeout=_QUIET_S)
            began = datetime.now().astimezone().isoformat(timespec="seconds")
            header = header_line(release=version("pulsebox"), began=began, simulated=tap.simulated)
            caller.sendall(header + first)
            while tap.is_open or not tap.lines.empty():
                caller.sendall(tap.lines.get(timeout=_QUIET_S))
            return "The file was not written fast enough. Save it on another disk."
        return "The box is getting no pictures, or its measuring settings were changed."


def _last_line(why: str) -> bytes:
    return f"{json.dumps({'stopped': why})}\n".encode()
