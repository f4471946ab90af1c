"""Which bed a record belongs to, where two boxes may bear one name.

A box is known by its id. One that sends none (release 0.1, and `csv` version 1) is known by its serial port.
Behind a broker such a box is known only by its run, and a new run may be a restart or a second box. It is a
second box if the run before it goes on.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from appliance.station.logger.bed import Bed
from appliance.station.logger.lag import Lag
from appliance.station.record import Record

DOUBT_S = 3.0  # the longest wait to see whether a run goes on; under the time for which a box awaits its ACK
KEPT_RUNS = 8


@dataclass
class Run:
    bed: Bed
    port: str
    lag: Lag = field(default_factory=Lag)
    lag_s: float = 0.0  # of its newest record
    seq: int = -1  # the highest that it sent while it was running
    first_s: float = math.inf  # when its first and its last reading or heartbeat came
    last_s: float = -math.inf


class Senders:
    def __init__(self, ports: Collection[str], add_bed: Callable[[str], Bed]) -> None:
        self.changed = False  # what the roster keeps
        self._ports = ports
        self._add_bed = add_bed
        self._named: dict[str, list[Bed]] = {}
        self._runs: dict[tuple[str, str], Run] = {}
        self._runs_of: dict[Bed, list[Run]] = {}
        self._name_on: dict[str, str] = {}  # the last one heard, by port

    def enlist(self, bed: Bed) -> None:
        self._named.setdefault(bed.name, []).append(bed)
        self._runs_of[bed] = []
        for name in bed.runs:
            self._runs_of[bed].append(run := Run(bed, bed.port))
            self._runs[bed.name, name] = run
        self.changed = True

    def named(self, name: str) -> list[Bed]:
        return self._named.get(name, [])

    def heard_on(self, port: str) -> bool:
        return port in self._name_on

    def known(self, record: Record) -> Run | None:
        return self._runs.get((record.bed, record.run))

    def place(self, record: Record, port: str, since_s: float, now_s: float, started_s: float) -> Run | None:
        """The run of a record that came at `since_s`, or None while it is too early to say."""
        self._name_on[port] = record.bed
        if run := self.known(record):
            return run
        named = self.named(record.bed)
        for bed in named:
            if record.box and bed.box == record.box:
                return self._join(bed, record, port)
        unproven = [bed for bed in named if not bed.box or (not record.box and port and bed.port == port)]
        for bed in sorted(unproven, key=lambda bed: (bed.port != port, bed.retired, bed.heard_s)):
            if not bed.runs or (port and bed.port == port):
                return self._join(bed, record, port)
            runs = self._runs_of[bed]
            # A backlog comes before its own box's readings, so only earlier ones speak against it.
            if any(
                run.last_s > since_s and (record.delay_s is not None or run.first_s < since_s) for run in runs
            ):
                continue
            if now_s - min(since_s, max([started_s, *(run.last_s for run in runs)])) <= DOUBT_S:
                return None
            if self._may_have_moved(bed, port):
                return self._join(bed, record, port)
        return self._join(self._add_bed(record.bed), record, port)

    def advance(self, run: Run, record: Record, port: str, now_s: float) -> None:
        """Note a record that is its run's newest, and which the box made since it last started."""
        bed = run.bed
        run.seq, run.port = record.seq, port
        if (bed.port, bed.box) != (port, record.box or bed.box) and not self._is_second_link(run):
            bed.port, bed.box, self.changed = port, record.box or bed.box, True
        if not record.routine:
            return
        for other in self._runs_of[bed].copy():
            taken_for_a_restart = other.port == port and run.first_s <= run.last_s < other.first_s <= now_s
            if taken_for_a_restart:
                self._part(other, record.bed)
        run.first_s, run.last_s = min(run.first_s, now_s), now_s

    def _may_have_moved(self, bed: Bed, port: str) -> bool:
        """Not while a cable of its own waits for it, unless the ports have changed their names."""
        swapped = port and any(other.port == port and other.name != bed.name for other in self._runs_of)
        return (
            bool(swapped) or bed.port not in self._ports or self._name_on.get(bed.port, bed.name) != bed.name
        )

    def _is_second_link(self, run: Run) -> bool:
        """Whether its box also sends on a serial line, which is then the port to remember."""
        return not run.port and any(
            other.port and other.last_s > run.first_s for other in self._runs_of[run.bed]
        )

    def _join(self, bed: Bed, record: Record, port: str) -> Run:
        run = self._runs[record.bed, record.run] = Run(bed, port)
        self._runs_of[bed] = [*self._runs_of[bed][1 - KEPT_RUNS :], run]
        bed.runs = [*bed.runs[1 - KEPT_RUNS :], record.run]
        bed.box, bed.port = record.box or bed.box, port
        self.changed = True
        for other in self._runs_of:
            if (
                other.name != bed.name
                and other.box
                and other.box == record.box
                and record.delay_s is not None
            ):
                other.renamed = bed.own_title
        return run

    def _part(self, run: Run, name: str) -> None:
        """Give a run a bed of its own."""
        old, new = run.bed, self._add_bed(name)
        at = next(at for at, each in enumerate(self._runs_of[old]) if each is run)
        new.runs, new.port = [old.runs.pop(at)], run.port
        self._runs_of[new] = [self._runs_of[old].pop(at)]
        run.bed = new
        if old.latest and old.latest.run in new.runs:
            new.latest, new.made_s, new.heard_s, old.latest = old.latest, old.made_s, old.heard_s, None
