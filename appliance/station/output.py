"""The daemon's side of the nurse station: snapshots in, and the state of each link out."""

import queue
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from appliance.events import Check, Snapshot
from appliance.settings.schema import Settings
from appliance.station.outbox import Outbox
from appliance.station.record import Record, Schedule, without_numbers
from appliance.station.rejections import Rejections
from appliance.station.routes import Route, routes
from appliance.station.sender import Sender

NAME = "Nurse station"
MAX_QUEUED = 10_000  # records on their way to an outbox; reached only if the disk hangs for hours
BACKLOG = 10  # more than a link that keeps up ever has waiting
GRACE_S = 0.4  # at closing, to send what is waiting
CLOSE_S = 0.9
TEST_S = 3.0
TEND_S = 2.0
_SEVERITY = ("skipped", "ok", "warning", "failed")
_OFF = Check(NAME, "skipped", "No link is set up.", "Set serial.port, hl7.host or mqtt.host.")


class LinkState(NamedTuple):
    name: str
    up: bool
    waiting: int
    delivered: int
    dropped: int
    rejected: int


class Station:
    """Its thread does the disk's work, and each link has a sender's, so a dead link delays no other."""

    def __init__(self, settings: Settings, state_dir: Path) -> None:
        self._senders = [_sender(route, state_dir / "station" / route.name) for route in routes(settings)]
        self._schedules = [Schedule(sender.route.interval_s) for sender in self._senders]
        self._queue: queue.SimpleQueue[tuple[Sender, Record, float] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="station", daemon=True)
        self._latest: Snapshot | None = None

    def start(self) -> None:
        if self._senders:
            self._thread.start()

    def publish(self, snapshot: Snapshot) -> None:
        """Take every snapshot, once. Never blocks."""
        self._latest = snapshot
        for sender, schedule in zip(self._senders, self._schedules, strict=True):
            for record in schedule.records(snapshot):
                self._post(sender, record)

    def close(self) -> None:
        if self._thread.is_alive():
            self._queue.put(None)
            self._thread.join(CLOSE_S)

    @property
    def outbox_depth(self) -> int:
        return sum(link.waiting for link in self.links())

    def links(self) -> list[LinkState]:
        return [
            LinkState(
                sender.route.name,
                sender.connected and not sender.fault and not self._died(sender),
                len(sender.outbox),
                sender.delivered,
                sender.outbox.dropped,
                sender.rejections.count,
            )
            for sender in self._senders
        ]

    def checks(self) -> list[Check]:
        return [self._check(sender) for sender in self._senders] or [_OFF]

    def check(self) -> Check:
        return _summary(self.checks())

    def test(self) -> Check:
        """Send a record of the kind `test` on each link, and say how far it got."""
        if not self._senders:
            return _OFF
        if self._latest is None:
            return Check(NAME, "warning", "The box is still starting.", "Try again in a moment.")
        for sender in self._senders:
            sender.tested.clear()
            self._post(sender, without_numbers(self._latest, "test"))
        deadline_s = time.monotonic() + TEST_S
        return _summary([_test_result(sender, deadline_s) for sender in self._senders])

    def _post(self, sender: Sender, record: Record) -> None:
        if self._queue.qsize() < MAX_QUEUED:
            self._queue.put((sender, record, time.monotonic()))
        else:
            sender.outbox.dropped += 1

    def _run(self) -> None:
        with ExitStack() as stack:
            for sender in self._senders:
                stack.callback(sender.outbox.close)
                sender.outbox.load()
                sender.rejections.load()
            stack.callback(self._stop_senders)
            for sender in self._senders:
                sender.thread.start()
            self._fill_outboxes()

    def _fill_outboxes(self) -> None:
        while True:
            try:
                posted = self._queue.get(timeout=TEND_S)
            except queue.Empty:
                continue
            finally:
                for sender in self._senders:
                    sender.outbox.tend()
            if posted is None:
                return
            sender, record, made_s = posted
            # A heartbeat says only that the box is there now, so a backlog of them would be noise.
            if record.kind != "heartbeat" or not len(sender.outbox):
                sender.outbox.add(record, made_s)
                sender.wake()

    def _stop_senders(self) -> None:
        for sender in self._senders:
            sender.stop(GRACE_S)
        deadline_s = time.monotonic() + GRACE_S + 0.1
        for sender in self._senders:
            sender.thread.join(deadline_s - time.monotonic())

    def _died(self, sender: Sender) -> bool:
        return any(thread.ident and not thread.is_alive() for thread in (self._thread, sender.thread))

    def _check(self, sender: Sender) -> Check:
        title, outbox, rejections = sender.route.title, sender.outbox, sender.rejections
        tally = f"{len(outbox)} waiting, {sender.delivered} sent."
        if outbox.dropped:
            tally += f" A full outbox dropped the oldest {outbox.dropped}."
        if self._died(sender):
            return Check(title, "failed", "Its thread has stopped.", "See the log, and restart the box.")
        if fault := sender.fault:
            return Check(title, "failed", f"{fault.finding} {tally}", fault.remedy)
        state = f"{sender.route.far_end}: {'open' if sender.connected else 'opening'}. {tally}"
        if reason := rejections.recent_reason:
            finding = f"{state} {rejections.count} rejected, the last with {reason!r}."
            return Check(title, "warning", finding, f"They are set aside in {rejections.path}.")
        if outbox.journal.fault:
            return Check(title, "warning", f"{state} The outbox is in memory only.", outbox.journal.fault)
        if outbox.journal.damage:
            return Check(title, "warning", f"{state} {outbox.journal.damage}", "Check the SD card.")
        if len(outbox) > BACKLOG:
            remedy = "It is catching up. If the backlog grows, send less often or use a faster line."
            return Check(title, "warning", state, remedy)
        return Check(title, "warning" if outbox.dropped else "ok", state)


def _sender(route: Route, folder: Path) -> Sender:
    return Sender(route, Outbox(folder / "outbox"), Rejections(folder / "rejected.jsonl"))


def _test_result(sender: Sender, deadline_s: float) -> Check:
    route = sender.route
    if not sender.tested.wait(deadline_s - time.monotonic()):
        sender.outbox.withdraw_tests()
        fault = sender.fault or sender.trouble(f"no answer within {TEST_S:g} s")
        return Check(route.title, "failed", fault.finding, fault.remedy)
    if sender.test_refusal:
        finding = f"{route.far_end}: rejected the test with {sender.test_refusal!r}."
        return Check(route.title, "failed", finding, "Ask what the receiver expects.")
    outcome = "acknowledged" if route.ack_timeout_s else "sent, with no acknowledgement asked for"
    return Check(route.title, "ok", f"{route.far_end}: the test was {outcome}.")


def _summary(checks: list[Check]) -> Check:
    worst = max(checks, key=lambda check: _SEVERITY.index(check.level))
    findings = " ".join(check.finding for check in checks if check.level == worst.level)
    return Check(NAME, worst.level, findings, worst.remedy)
