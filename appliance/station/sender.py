"""Empties one outbox into one link, a record at a time, and reopens the link for ever."""

import logging
import math
import os
import threading
import time
from contextlib import closing

from appliance.errors import Fault, FaultError
from appliance.station.link import Link, cause, wait_readable
from appliance.station.outbox import Outbox
from appliance.station.patience import Flight, Patience
from appliance.station.record import Record, Reply
from appliance.station.refusals import Refusals
from appliance.station.rejections import Rejections
from appliance.station.routes import Route
from appliance.worker import Backoff, Worker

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
        self.refusals = Refusals(outbox)
        self.connected = False
        self.delivered = 0
        self.tested = threading.Event()
        self.test_refusal = ""
        self.worker = Worker(route.title, self._run, backoff=Backoff(FIRST_RETRY_S, LAST_RETRY_S))
        self._patience = Patience(route.ack_timeout_s or math.inf, route.longest_wait_s)
        self._trouble: Fault | None = None  # on a link that is open
        self._answers = 0
        self._settled_id = ""
        self._deadline_s = math.inf
        self._torn = False
        self._wakeup = -1  # an eventfd, so that one wait serves the link and the outbox
        self._wakeup_lock = threading.Lock()

    @property
    def fault(self) -> Fault | None:
        return self._trouble or self.worker.fault

    def fault_of(self, words: str) -> Fault:
        return Fault(self.route.far_end, words, self.route.remedy)

    def wake(self) -> None:
        """Say that the outbox has something new."""
        with self._wakeup_lock:
            if self._wakeup >= 0:
                os.eventfd_write(self._wakeup, 1)

    def stop(self, grace_s: float) -> None:
        """A working link gets `grace_s` to send what is waiting."""
        self._deadline_s = time.monotonic() + grace_s
        self.worker.stop()
        self.wake()

    def _run(self) -> None:
        self._wakeup = os.eventfd(0)
        try:
            self._connect()
            while not self.worker.stopping:
                self._connect()
        finally:
            self._trouble = None
            with self._wakeup_lock:
                os.close(self._wakeup)
                self._wakeup = -1

    def _connect(self) -> None:
        answers = self._answers
        try:
            with closing(self.route.open(self._torn)) as link:
                self.connected = True
                self._serve(link)
        except OSError as error:
            # Some receivers hang up after each message. It is a fault only if the next try fails too.
            if self._answers == answers:
                raise FaultError(self.fault_of(cause(error))) from error
        except UnicodeError as error:  # the resolver's word for a malformed host, which an old file can hold
            raise FaultError(self.fault_of("not a host name or an address")) from error
        finally:
            self.connected = False

    def _serve(self, link: Link) -> None:
        """Returns when it is time to stop, or to reopen."""
        flight: Flight | None = None
        unsent = 0
        moved_s = answered_s = time.monotonic()
        while True:
            replies, now_s = link.exchange(), time.monotonic()
            for reply in replies:
                awaited = flight is not None and flight.record.id == reply.id
                if flight and awaited:
                    self._patience.answered(flight, now_s)
                    flight = None
                # An answer to an earlier copy shows a receiver that is working through its queue.
                if self._settle(reply, now_s, awaited=awaited) or reply.id == self._settled_id:
                    moved_s = answered_s = now_s
            before, unsent = unsent, link.unsent()
            self._torn = unsent > 0
            if unsent != before:
                moved_s = now_s
            if flight is None:
                answered_s = now_s
            if now_s > self._deadline_s or (self.worker.stopping and not len(self.outbox)):
                return

            if unsent or (flight and self.route.ack_timeout_s is None):
                if now_s - moved_s > REOPEN_S:
                    return
                if now_s - moved_s > BLOCKED_S:
                    self._report(self.fault_of("blocked, nothing is leaving"))
                self._wait(link, DRAIN_POLL_S)
                continue
            record = self.refusals.next(now_s)
            left_s = moved_s + self._patience.wait_s - now_s
            if flight and left_s <= 0:
                self._report(self.fault_of("no acknowledgement"))
                self._patience.resent()
                if now_s - answered_s > REOPEN_S:
                    return
                flight.resent = True
            if record and (not flight or left_s <= 0 or self._overtakes(record, flight.record)):
                link.send(record)
                moved_s = now_s
                if not flight or flight.record.id != record.id:
                    flight = Flight(record, now_s)
            elif record:
                self._wait(link, left_s)
            else:
                flight = None
                self._report_answering()
                self._wait(link, self.refusals.due_s(now_s) - now_s)

    def _overtakes(self, record: Record, flying: Record) -> bool:
        return self.outbox.is_urgent(record) and record.id != flying.id

    def _settle(self, reply: Reply, now_s: float, *, awaited: bool) -> bool:
        """Act on an answer, and say whether it was about a record of ours."""
        record = self.outbox.offered(reply.id)
        if record is None:
            return False
        self._answers += 1
        self._settled_id = reply.id
        if not reply.refusal:
            self.outbox.remove(reply.id)
            self.refusals.taken(reply.id, now_s)
            self.delivered += 1
        elif record.kind == "test":
            self.outbox.remove(reply.id)
        elif not reply.for_now:
            self.refusals.taken(reply.id, now_s)
            self._set_aside(record, reply.refusal, now_s)
        elif awaited:
            self.refusals.refused(reply.id, reply.refusal, now_s)
        for record_id, reason in self.refusals.hopeless().items():
            if hopeless := self.outbox.offered(record_id):
                self._set_aside(hopeless, reason, now_s)
        self._report_answering()
        if record.kind == "test":
            self.test_refusal = reply.refusal
            self.tested.set()
        return True

    def _set_aside(self, record: Record, reason: str, now_s: float) -> None:
        """Where the disk fails, a reading is counted as dropped, and an alarm or a result stays."""
        if self.rejections.add(record, reason):
            self.outbox.remove(record.id)
        elif record.routine:
            self.outbox.remove(record.id)
            self.outbox.dropped += 1
        else:
            self.refusals.park(record.id, reason, now_s)

    def _wait(self, link: Link, timeout_s: float) -> None:
        timeout_s = min(timeout_s, IDLE_POLL_S, self._deadline_s - time.monotonic())
        wait_readable(link.fileno(), self._wakeup, timeout_s=timeout_s)
        if wait_readable(self._wakeup, timeout_s=0):
            os.eventfd_read(self._wakeup)

    def _report_answering(self) -> None:
        """The link owes no answer, which leaves only a receiver that refuses everything."""
        self.worker.working()
        reason, remedy = self.refusals.reason, "They are kept and sent again. Tell whoever runs the receiver."
        refusing = Fault(self.route.far_end, f"it refuses messages for now, with {reason!r}", remedy)
        self._report(refusing if reason else None)

    def _report(self, trouble: Fault | None) -> None:
        """Log only a change."""
        if trouble and trouble != self._trouble:
            log.warning("%s", trouble)
        elif self._trouble and not trouble:
            log.info("%s works again.", self.route.far_end)
        self._trouble = trouble
