"""The daemon's side of the nurse station: snapshots in, and the state of each link out."""

import queue
import time
from pathlib import Path
from typing import NamedTuple

from appliance.errors import PulseboxError
from appliance.events import AlarmEvent, Check, Snapshot
from appliance.settings.schema import Settings
from appliance.station.names import box_id
from appliance.station.outbox import Outbox
from appliance.station.record import Record, Schedule, alarm_record, without_numbers
from appliance.station.rejections import Rejections
from appliance.station.routes import Route, routes
from appliance.station.sender import Sender
from appliance.worker import Worker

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
    """Its worker does the disk's work, and each link has a sender's, so a dead link delays no other."""

    def __init__(self, settings: Settings, state_dir: Path) -> None:
        self._box = box_id(state_dir)
        self._senders = [
            _sender(route, state_dir / "station" / route.name) for route in routes(settings, self._box)
        ]
        self._schedules = [Schedule(sender.route.interval_s) for sender in self._senders]
        self._queue: queue.SimpleQueue[tuple[Sender, Record, float] | None] = queue.SimpleQueue()
        self._worker = Worker(NAME, self._run)
        self._latest: Snapshot | None = None
        self._loaded: list[Sender] = []

    def start(self) -> None:
        if self._senders:
            self._worker.start()

    def publish(self, snapshot: Snapshot) -> None:
        """Take every snapshot, once. Never blocks."""
        if self._latest is None:
            self._start_standing_alarms(snapshot)
        self._latest = snapshot
        for sender, schedule in zip(self._senders, self._schedules, strict=True):
            for record in schedule.records(snapshot):
                self._post(sender, record)

    def close(self) -> None:
        if self._worker.alive:
            self._queue.put(None)
            self._worker.stop()
            if self._worker.join(CLOSE_S) and self._loaded:  # it had died, and was waiting to start again
                self._run()

    def resend_rejected(self) -> int:
        """Put the rejected messages back in their outboxes, and say how many there were."""
        if len(self._loaded) < len(self._senders):
            raise PulseboxError("The box is still starting. Try again in a moment.")
        return sum(map(_resend_rejected, self._senders))

    @property
    def outbox_depth(self) -> int:
        return sum(link.waiting for link in self.links())

    def links(self) -> list[LinkState]:
        return [
            LinkState(
                sender.route.name,
                sender.connected and not sender.fault,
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

    def _start_standing_alarms(self, snapshot: Snapshot) -> None:
        """New settings make a new feed, and the old one has ended the alarms that it had started."""
        events = [event for event in snapshot.events if isinstance(event, AlarmEvent)]
        starting = {event.alarm.kind for event in events if event.change == "start"}
        for alarm in snapshot.alarms:
            for sender in self._senders if alarm.kind not in starting else ():
                self._post(sender, alarm_record(snapshot, AlarmEvent("start", alarm)))

    def _post(self, sender: Sender, record: Record) -> None:
        if self._queue.qsize() < MAX_QUEUED or not record.routine:
            self._queue.put((sender, record._replace(box=self._box), time.monotonic()))
        else:
            sender.outbox.dropped += 1

    def _run(self) -> None:
        for sender in self._senders[len(self._loaded) :]:
            sender.outbox.load()
            sender.rejections.load()
            sender.outbox.end_alarms("The box stopped without warning")
            sender.worker.start()
            self._loaded.append(sender)
        self._fill_outboxes()
        self._finish()

    def _fill_outboxes(self) -> None:
        while True:
            try:
                posted = self._queue.get(timeout=TEND_S)
            except queue.Empty:
                pass
            else:
                if posted is None:
                    return
                _enqueue(*posted)
            for sender in self._senders:
                sender.outbox.tend()
            self._worker.working()

    def _finish(self) -> None:
        senders, self._loaded = self._loaded, []
        now = without_numbers(self._latest, "heartbeat") if self._latest else None
        for sender in senders:
            sender.outbox.end_alarms("The feed was stopped", now)
            sender.stop(GRACE_S)
        deadline_s = time.monotonic() + GRACE_S + 0.1
        for sender in senders:
            sender.worker.join(deadline_s - time.monotonic())
            sender.outbox.close()

    def _check(self, sender: Sender) -> Check:
        title, outbox, rejections = sender.route.title, sender.outbox, sender.rejections
        tally = f"{len(outbox)} waiting, {sender.delivered} sent."
        if outbox.dropped:
            tally += f" A full outbox dropped the oldest {outbox.dropped}."
        if fault := sender.fault or self._worker.fault:
            return Check(title, "failed", f"{fault.finding} {tally}", fault.remedy)
        state = f"{sender.route.far_end}: {'open' if sender.connected else 'opening'}. {tally}"
        if fault := rejections.fault:
            return Check(title, "warning", f"{state} {fault.finding}", fault.remedy)
        if reason := rejections.recent_reason:
            finding = f"{state} {rejections.count} rejected, the last with {reason!r}."
            return Check(
                title, "warning", finding, f"They are kept in {rejections.path}. Send them again from Health."
            )
        if fault := outbox.journal.fault:
            return Check(
                title, "warning", f"{state} The outbox is in memory only. {fault.finding}", fault.remedy
            )
        if outbox.journal.damage:
            return Check(title, "warning", f"{state} {outbox.journal.damage}", "Check the SD card.")
        if parked := sender.refusals.parked:
            return Check(title, "warning", f"{state} {parked} refused for now.", "They are being sent again.")
        if len(outbox) > BACKLOG:
            remedy = "It is catching up. If the backlog grows, send less often or use a faster line."
            return Check(title, "warning", state, remedy)
        return Check(title, "warning" if outbox.dropped else "ok", state)


def _sender(route: Route, folder: Path) -> Sender:
    return Sender(route, Outbox(folder / "outbox"), Rejections(folder / "rejected.jsonl"))


def _enqueue(sender: Sender, record: Record, made_s: float) -> None:
    # A heartbeat says only that the box is there now, so a backlog of them would be noise.
    if record.kind != "heartbeat" or len(sender.outbox) <= sender.refusals.parked:
        sender.outbox.add(record, made_s)
        sender.wake()


def _resend_rejected(sender: Sender) -> int:
    def take(records: list[Record]) -> bool:
        sender.outbox.add_again(records)
        sender.wake()
        return not sender.outbox.journal.behind

    return sender.rejections.hand_back(take)


def _test_result(sender: Sender, deadline_s: float) -> Check:
    route = sender.route
    if not sender.tested.wait(deadline_s - time.monotonic()):
        sender.outbox.withdraw_tests()
        fault = sender.fault or sender.fault_of(f"no answer within {TEST_S:g} s")
        return Check.of(route.title, fault)
    if sender.test_refusal:
        finding = f"{route.far_end}: rejected the test with {sender.test_refusal!r}."
        return Check(route.title, "failed", finding, "Ask what the receiver expects.")
    outcome = "acknowledged" if route.ack_timeout_s else "sent, with no acknowledgement asked for"
    return Check(route.title, "ok", f"{route.far_end}: the test was {outcome}.")


def _summary(checks: list[Check]) -> Check:
    worst = max(checks, key=lambda check: _SEVERITY.index(check.level))
    findings = " ".join(check.finding for check in checks if check.level == worst.level)
    return Check(NAME, worst.level, findings, worst.remedy)
