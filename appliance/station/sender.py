"""Empties one outbox into one link, a record at a time, and reopens the link for ever."""

import logging
import math
import os
import threading
import time
from contextlib import closing

from appliance.station.link import Link, LinkError, cause, wait_readable
from appliance.station.outbox import Outbox
from appliance.station.record import Record, Reply
from appliance.station.rejections import Rejections
from appliance.station.routes import Route

FIRST_RETRY_S, LAST_RETRY_S = 0.1, 3.0
DRAIN_POLL_S = 0.05  # nothing signals that a port's buffer has emptied
IDLE_POLL_S = 2.0  # often enough for MQTT's keep-alive
BLOCKED_S = 3  # without a byte leaving
REOPEN_S = 30  # without progress: cures a lost XON, and a TCP connection that died unnoticed

log = logging.getLogger(__name__)


class Sender:
    """One record is under way at a time, so order needs no bookkeeping and an alarm finds the line clear."""

    def __init__(self, route: Route, outbox: Outbox, rejections: Rejections) -> None:
        self.route = route
        self.outbox = outbox
        self.rejections = rejections
        self.connected = False
        self.fault: LinkError | None = None
        self.delivered = 0
        self.tested = threading.Event()
        self.test_refusal = ""
        self.thread = threading.Thread(target=self._run, name=f"station-{route.name}", daemon=True)
        self._stopping = threading.Event()
        self._deadline_s = math.inf
        self._torn = False
        self._bell = -1
        self._bell_lock = threading.Lock()

    def wake(self) -> None:
        """Say that the outbox has something new."""
        with self._bell_lock:
            if self._bell >= 0:
                os.eventfd_write(self._bell, 1)

    def stop(self, grace_s: float) -> None:
        """A working link gets `grace_s` to send what is waiting."""
        self._deadline_s = time.monotonic() + grace_s
        self._stopping.set()
        self.wake()

    def _run(self) -> None:
        self._bell = os.eventfd(0)
        try:
            self._keep_open()
        finally:
            with self._bell_lock:
                os.close(self._bell)
                self._bell = -1

    def _keep_open(self) -> None:
        pause_s = 0.0
        while True:
            settled = self.delivered + self.rejections.count
            try:
                with closing(self.route.open(self._torn)) as link:
                    self.connected = True
                    self._serve(link)
            except LinkError as error:
                self._report(error)
            except OSError as error:
                # Some receivers hang up after each message. It is a fault only if the next try fails too.
                if self.delivered + self.rejections.count == settled:
                    self._report(self.trouble(cause(error)))
            self.connected = False
            worked = self.delivered + self.rejections.count > settled
            pause_s = 0.0 if worked else min(max(2 * pause_s, FIRST_RETRY_S), LAST_RETRY_S)
            if self._stopping.wait(pause_s):
                return

    def _serve(self, link: Link) -> None:
        """Returns when it is time to stop, or to reopen."""
        flight: Record | None = None
        unsent = 0
        moved_s = answered_s = time.monotonic()
        while True:
            for reply in link.exchange():
                self._settle(reply)
                if flight and flight.id == reply.id:
                    flight = None
            now_s = time.monotonic()
            before, unsent = unsent, link.unsent()
            self._torn = unsent > 0
            if unsent != before:
                moved_s = now_s
            if flight is None:
                answered_s = now_s
            if now_s > self._deadline_s or (self._stopping.is_set() and not len(self.outbox)):
                return
            if now_s - (moved_s if unsent else answered_s) > REOPEN_S:
                return

            if unsent or (flight and self.route.ack_timeout_s is None):
                if now_s - moved_s > BLOCKED_S:
                    self._report(self.trouble("blocked, nothing is leaving"))
                self._wait(link, DRAIN_POLL_S)
                continue
            patience_s = moved_s + (self.route.ack_timeout_s or math.inf) - now_s
            if flight and patience_s <= 0:
                self._report(self.trouble("no acknowledgement"))
            record = self.outbox.first()
            if record and (not flight or patience_s <= 0 or self._overtakes(record, flight)):
                link.send(record)
                flight, moved_s = record, now_s
            elif record:
                self._wait(link, patience_s)
            else:
                flight = None
                self._report(None)
                self._wait(link, IDLE_POLL_S)

    def _overtakes(self, record: Record, flight: Record) -> bool:
        return self.outbox.is_urgent(record) and record.seq != flight.seq

    def _settle(self, reply: Reply) -> None:
        record = self.outbox.remove(reply.id)
        if record is None:
            return
        self._report(None)
        if reply.refusal:
            self.rejections.add(record, reply.refusal)
        else:
            self.delivered += 1
        if record.kind == "test":
            self.test_refusal = reply.refusal
            self.tested.set()

    def _wait(self, link: Link, timeout_s: float) -> None:
        timeout_s = min(timeout_s, IDLE_POLL_S, self._deadline_s - time.monotonic())
        wait_readable(link.fileno(), self._bell, timeout_s=timeout_s)
        if wait_readable(self._bell, timeout_s=0):
            os.eventfd_read(self._bell)

    def trouble(self, words: str) -> LinkError:
        return LinkError(f"{self.route.far_end}: {words}.", self.route.remedy)

    def _report(self, fault: LinkError | None) -> None:
        """Log only a change."""
        if fault and str(fault) != str(self.fault):
            log.warning("%s", fault)
        elif self.fault and not fault:
            log.info("%s works again.", self.route.far_end)
        self.fault = fault
