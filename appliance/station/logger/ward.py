"""What the logger knows of each bed now. A number is current only while it is fresh."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from appliance.alarm_kinds import PRIORITIES, alarm_kind
from appliance.station.lines import printable
from appliance.station.record import Record


@dataclass
class Bed:
    name: str
    twin: int = 1  # counts the boxes that bear this name
    latest: Record | None = None
    made_s: float = -math.inf  # when the box made `latest`, by this machine's monotonic clock
    heard_s: float = -math.inf
    missed: int = 0
    stale: bool | None = None  # as last told
    runs: set[str] = field(default_factory=set)
    source: str = ""  # its box's id, or else the port that it was heard on
    told: set[str] = field(default_factory=set)  # the standing alarms that have been reported

    @property
    def title(self) -> str:
        return printable(self.name) + f" ({self.twin})" * (self.twin > 1)

    @property
    def priority(self) -> str:
        """Of its most urgent alarm. One that only a newer box knows is taken as high."""
        if not self.latest or not self.latest.alarms:
            return ""
        record = self.latest
        # Without `priorities`, the news of one alarm gives that one's priority alone.
        of_another = record.alarm not in ("", record.alarms[0])
        fallback = alarm_kind(record.alarms[0]).priority if of_another else record.priority
        priority = next(iter(record.priorities), fallback)
        return priority if priority in PRIORITIES else "high"

    @property
    def sounding(self) -> bool:
        """Whether its box sounds an alarm."""
        record = self.latest
        if not record or self.priority in ("", "low"):
            return False
        quiet = {kind for kind, each in zip(record.alarms, record.priorities, strict=False) if each == "low"}
        return bool(set(record.alarms) - set(record.silenced) - quiet)


class Ward:
    def __init__(self, stale_s: float) -> None:
        self.stale_s = stale_s
        self._named: dict[str, list[Bed]] = {}
        self._unheard_ports: dict[str, Bed] = {}
        self._news: list[str] = []
        self._started_s: float | None = None

    @property
    def beds(self) -> list[Bed]:
        """With one for each serial port on which no box has been heard."""
        return [*(bed for twins in self._named.values() for bed in twins), *self._unheard_ports.values()]

    def bed(self, name: str, run: str = "") -> Bed:
        twins = self._named.setdefault(name, [Bed(name)])
        return next((bed for bed in twins if run in bed.runs), twins[0])

    def expect_on(self, port: str) -> None:
        self._unheard_ports[port] = Bed(f"No box on {port}")

    def has_twin(self, bed: Bed) -> bool:
        return len(self._named.get(bed.name, ())) > 1

    def hear(self, record: Record, now_s: float, port: str = "") -> None:
        self._unheard_ports.pop(port, None)
        bed = self._sender_of(record, record.box or port, now_s)
        bed.heard_s = now_s
        # A backlog must not replace the alarm that overtook it.
        overtaken = bed.latest and bed.latest.run == record.run and bed.latest.seq > record.seq
        if record.delay_s is not None and record.kind != "test" and not overtaken:
            bed.latest, bed.made_s = record, now_s - record.delay_s
            if record.event == "start":  # which is reported as it is saved
                bed.told.add(record.alarm)

    def changes(self, now_s: float) -> Iterator[str]:
        """A sentence for each thing that is new since the last call, and that no record says by itself."""
        if self._started_s is None:
            self._started_s = now_s
        news, self._news = self._news, []
        yield from news
        for bed in self.beds:
            stale = now_s - bed.heard_s > self.stale_s
            awaited = math.isinf(bed.heard_s) and now_s - self._started_s <= self.stale_s
            if stale != bed.stale and not awaited:
                bed.stale = stale
                yield f"{bed.title}: {f'STALE, silent for {self.stale_s:g} s' if stale else 'sending'}."
            if bed.latest and now_s - bed.made_s <= self.stale_s:
                for kind in bed.latest.alarms:
                    if kind not in bed.told:
                        yield f"{bed.title}: alarm {kind} already stands."
                bed.told = set(bed.latest.alarms)

    def _sender_of(self, record: Record, source: str, now_s: float) -> Bed:
        """A new run is taken for a restart, until the run before it turns out to be going on."""
        self.bed(record.bed)
        twins = self._named[record.bed]
        bed = next((each for each in twins if record.run in each.runs), None)
        if bed is None:
            bed = min(twins, key=lambda each: (not source or each.source != source, each.heard_s))
        elif (
            bed.latest and bed.latest.run != record.run and not (record.box and record.box == bed.latest.box)
        ):
            current = record.delay_s is not None and now_s - record.delay_s >= bed.made_s
            if current:
                bed.runs.remove(record.run)
                twins.append(bed := Bed(record.bed, twin=len(twins) + 1))
                self._news.append(f"{bed.title}: another box has this name. Give each box its own bed name.")
        bed.runs.add(record.run)
        bed.source = source
        return bed
