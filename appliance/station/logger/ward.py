"""The beds that the station watches, in the roster's order. The terminal and the board both show this."""

import re
import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from time import time as unix_time
from typing import NamedTuple

from appliance.errors import PulseboxError
from appliance.station.logger.alerts import Alert, priorities
from appliance.station.logger.bed import Bed, Contact, Listing, Now
from appliance.station.logger.senders import Run, Senders
from appliance.station.record import Record

MAX_NAME = 64
JOINING_TOGETHER_S = 5  # beds that join within this time take their places by name, after all the others


class Heard(NamedTuple):
    record: Record
    port: str
    now: Now
    queued: bool


@dataclass(frozen=True)
class Acknowledgement:
    folder: str
    title: str
    alert: Alert
    by: str


class Ward:
    """Each method may be called from any thread. Hold `lock` to read the beds, and never do I/O under it."""

    def __init__(
        self, stale_s: float, ports: Collection[str] = (), clock: Callable[[], float] = unix_time
    ) -> None:
        self.stale_s = stale_s
        self.lock = threading.RLock()
        self.roster: list[Bed] = []  # with the retired
        self.acknowledgements: list[Acknowledgement] = []  # that are not on the disk yet
        self._clock = clock
        self._senders = Senders(ports, self._add_twin)
        self._empty_ports = [Bed("", port=port) for port in ports]
        self._in_doubt: dict[tuple[str, str], list[Heard]] = {}
        self._news: list[str] = []
        self._told: dict[Bed, tuple[Contact, set[str]]] = {}
        self._started_s: float | None = None
        self._now_s = 0.0
        self._joining: tuple[float, list[Bed]] = 0.0, []

    @property
    def beds(self) -> list[Bed]:
        """Those on watch, and one for each serial port that has neither a box nor a bed that awaits one."""
        taken = {bed.port for bed in self.roster}
        empty = [
            bed for bed in self._empty_ports if bed.port not in taken and not self._senders.heard_on(bed.port)
        ]
        return [*(bed for bed in self.roster if not bed.retired), *empty]

    def alerts(self) -> list[tuple[Bed, Alert]]:
        """By priority, and then by age."""
        found = [(bed, alert) for bed in self.beds for alert in bed.alerts.by_kind.values()]
        return sorted(found, key=lambda pair: pair[1].rank)

    def has_twin(self, bed: Bed) -> bool:
        return sum(not each.retired for each in self._senders.named(bed.name)) > 1

    def find(self, bed_id: str) -> Bed | None:
        with self.lock:
            return next((bed for bed in self.roster if bed.id == bed_id), None)

    def bed_of(self, record: Record) -> Bed | None:
        """Where a record that was heard belongs. None for a few seconds, if two boxes may have its name."""
        with self.lock:
            run = self._senders.known(record)
            return run.bed if run else None

    def hear(self, record: Record, now_s: float, port: str = "", *, queued: bool = False) -> None:
        """`queued` says that the record may have waited at a broker."""
        with self.lock:
            heard = Heard(record, port, self._now(now_s), queued)
            self._in_doubt.setdefault((record.bed, record.run), []).append(heard)
            self.settle_doubts(now_s)

    def settle_doubts(self, now_s: float) -> None:
        """Give the records that wait to their beds, as far as can be told by this time."""
        with self.lock:
            for key, waiting in list(self._in_doubt.items()):
                first = waiting[0]
                if run := self._senders.place(first.record, first.port, first.now.s, now_s, self._start_s):
                    for heard in self._in_doubt.pop(key):
                        self._take(run, heard)

    def judge(self, now_s: float) -> None:
        """Bring each bed's contact and alarms up to this moment. Call it before showing them."""
        with self.lock:
            now = self._now(now_s)
            self.settle_doubts(now_s)
            for bed in (*self.roster, *self._empty_ports):
                bed.judge(now, self.stale_s, starting=now_s - self._start_s <= self.stale_s)

    def changes(self, now_s: float) -> list[str]:
        """A sentence for each thing that is new since the last call, and that no record says by itself."""
        with self.lock:
            self.judge(now_s)
            news, self._news = self._news, []
            for bed in self.beds:
                contact, told = self._told.get(bed, ("awaited", set()))
                if bed.contact == "silent" != contact:
                    news.append(f"{bed.title}: STALE, silent for {self.stale_s:g} s.")
                elif bed.contact not in ("awaited", "silent") and contact in ("awaited", "silent"):
                    news.append(f"{bed.title}: sending.")
                if bed.contact == "current" and bed.latest:
                    standing = bed.latest.alarms
                    news += [
                        f"{bed.title}: alarm {kind} already stands." for kind in standing if kind not in told
                    ]
                    told = set(standing)
                self._told[bed] = bed.contact, told
            return news

    def acknowledge(self, ids: Collection[str], by: str) -> None:
        """Stop the station's sound for these alerts. Any that is gone or done already is passed over."""
        with self.lock:
            for bed, alert in self.alerts():
                if alert.id in ids and alert.acknowledged is None:
                    bed.alerts.acknowledge(alert, self._clock())
                    self.acknowledgements.append(Acknowledgement(bed.folder, bed.title, replace(alert), by))
                    self._news.append(f"{bed.title}: {alert.declared.words} acknowledged from {by}.")
                    self._senders.changed = True

    def restore(self, listings: Iterable[Listing]) -> None:
        with self.lock:
            for listing in listings:
                self.roster.append(bed := Bed(**vars(listing)))
                self._senders.enlist(bed)
            twins = {bed.own_title: None for bed in self.beds if bed.twin > 1 and self.has_twin(bed)}
            self._news += map(_twin_warning, twins)

    def listings(self) -> list[Listing]:
        """The roster as it is to be kept. Hold `lock` for as long as they are in use."""
        self._senders.changed = False
        names = [each.name for each in fields(Listing)]
        return [Listing(**{name: getattr(bed, name) for name in names}) for bed in self.roster]

    @property
    def edited(self) -> bool:
        """Whether the roster should be saved before the next record is."""
        return self._senders.changed

    def expect(self, name: str) -> Bed:
        """Watch for a box of this name, which may never have been heard."""
        if not name.strip() or len(name) > MAX_NAME or not name.isprintable():
            raise PulseboxError(
                f"A bed's name is one line of up to {MAX_NAME} characters, and more than spaces."
            )
        with self.lock:
            named = self._senders.named(name)
            bed = next((each for each in named if not each.retired), named[-1] if named else None)
            bed = bed or self._add_twin(name, in_turn=True)
            self.retire(bed, False)
            return bed

    def retire(self, bed: Bed, retired: bool = True) -> None:
        with self.lock:
            current = self._now_s - bed.made_s <= self.stale_s
            if retired and current and bed.latest and _needs_somebody(bed.latest):
                raise PulseboxError(
                    f"{bed.title} is in alarm. Put its box on standby, or switch it off, first."
                )
            if retired:
                bed.alerts.by_kind.clear()
            if retired != bed.retired:
                self._news.append(f"{bed.title}: {'retired' if retired else 'back on watch'}.")
            bed.retired, self._senders.changed = retired, True

    def label(self, bed: Bed, label: str) -> None:
        label = " ".join(label.split())
        if len(label) > MAX_NAME or not label.isprintable():
            raise PulseboxError(f"A label is one line of at most {MAX_NAME} characters.")
        with self.lock:
            title = (label or bed.own_title).casefold()
            if any(other is not bed and other.title.casefold() == title for other in self.beds):
                raise PulseboxError(
                    f"Another bed is shown as {label or bed.own_title}. Choose another label."
                )
            bed.label, self._senders.changed = label, True

    def arrange(self, ids: Sequence[str]) -> None:
        """Put these beds first, in this order."""
        with self.lock:
            places = {bed_id: place for place, bed_id in enumerate(ids)}
            self.roster.sort(key=lambda bed: places.get(bed.id, len(ids)))
            self._joining, self._senders.changed = (0.0, []), True

    @property
    def _start_s(self) -> float:
        return self._now_s if self._started_s is None else self._started_s

    def _now(self, now_s: float) -> Now:
        self._now_s = now_s
        self._started_s = self._start_s
        return Now(now_s, self._clock())

    def _take(self, run: Run, heard: Heard) -> None:
        record, port, now, queued = heard
        first_of_run = run.seq < 0
        if record.delay_s is not None and record.seq > run.seq:
            self._senders.advance(run, record, port, now.s)
            sent = datetime.fromisoformat(record.time).timestamp() + record.delay_s
            run.lag_s = run.lag.of(sent, now.time, now.s, queued=queued)
        bed = run.bed
        if bed.retired and record.delay_s is not None:
            was_away = now.s - max(bed.heard_s, self._start_s) > self.stale_s
            restarted = first_of_run and bed.latest is not None
            if was_away or restarted or _needs_somebody(record):
                self.retire(bed, False)
        bed.hear(record, now, run.lag_s, self.stale_s)
        if record.event == "start":  # which is reported as it is saved
            self._told.setdefault(bed, ("awaited", set()))[1].add(record.alarm)

    def _add_twin(self, name: str, *, in_turn: bool = False) -> Bed:
        """A further bed of this name, or the first."""
        bed = Bed(name, twin=1 + max((each.twin for each in self._senders.named(name)), default=0))
        since_s, together = self._joining
        if in_turn or not together or self._now_s - since_s > JOINING_TOGETHER_S:
            since_s, together = self._now_s, []
        earlier = self.roster[: len(self.roster) - len(together)]
        together = sorted([*together, bed], key=lambda each: by_name(each.own_title))
        self.roster, self._joining = [*earlier, *together], (since_s, [] if in_turn else together)
        self._senders.enlist(bed)
        if self.has_twin(bed):
            self._news.append(_twin_warning(bed.own_title))
        return bed


def by_name(title: str) -> list[str | int]:
    """A key by which Bed 9 comes before Bed 10."""
    parts = re.split(r"([0-9]+)", title.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _needs_somebody(record: Record) -> bool:
    return any(priority != "low" for priority in priorities(record).values())


def _twin_warning(title: str) -> str:
    return f"{title}: another box has this name. Give each box its own bed name."
