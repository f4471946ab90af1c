"""The live table of beds. A number stands in it only while it is fresh."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from appliance.readings import whole_rate
from appliance.station.lines import printable
from appliance.station.record import Record

_TITLES = ("Bed", "Pulse", "Breathing", "State", "Alarms", "Missed", "Notes")


@dataclass
class Bed:
    name: str
    latest: Record | None = None
    made_s: float = -math.inf  # when the box made `latest`, by this machine's monotonic clock
    heard_s: float = -math.inf
    missed: int = 0
    stale: bool = True


class Ward:
    def __init__(self, stale_s: float) -> None:
        self._stale_s = stale_s
        self._beds: dict[str, Bed] = {}

    def bed(self, name: str) -> Bed:
        return self._beds.setdefault(name, Bed(name))

    def hear(self, record: Record, now_s: float) -> None:
        bed = self.bed(record.bed)
        bed.heard_s = now_s
        # A backlog must not replace the alarm that overtook it.
        overtaken = bed.latest and bed.latest.run == record.run and bed.latest.seq > record.seq
        if record.delay_s is not None and record.kind != "test" and not overtaken:
            bed.latest, bed.made_s = record, now_s - record.delay_s

    def changes(self, now_s: float) -> Iterator[str]:
        """A sentence for each bed that has fallen silent or been heard again since the last call."""
        for bed in self._beds.values():
            if (stale := now_s - bed.heard_s > self._stale_s) != bed.stale:
                bed.stale = stale
                news = f"STALE, silent for {self._stale_s:g} s" if stale else "sending"
                yield f"{printable(bed.name)}: {news}."

    def table(self, now_s: float, height: int) -> list[str]:
        """At most `height` lines, with the beds that need somebody first."""
        beds = sorted(
            self._beds.values(),
            key=lambda bed: (not (bed.latest and bed.latest.alarms), not bed.stale, bed.name),
        )
        shown = beds if len(beds) < height else beds[: max(0, height - 2)]
        rows = [_TITLES, *(tuple(map(printable, self._row(bed, now_s))) for bed in shown)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        if hidden := beds[len(shown) :]:
            alarmed = sum(bool(bed.latest and bed.latest.alarms) for bed in hidden)
            table.append(f"and {len(hidden)} more: {alarmed} in alarm, {sum(b.stale for b in hidden)} stale")
        return table

    def _row(self, bed: Bed, now_s: float) -> tuple[str, ...]:
        record, silent_s = bed.latest, now_s - bed.heard_s
        pulse = breathing = "--"
        notes = ["simulated"] if record and record.simulated else []
        if silent_s > self._stale_s:
            state = "STALE" if math.isinf(silent_s) else f"STALE {silent_s:.0f} s"
        elif record is None or now_s - bed.made_s > self._stale_s:
            state = "catching up"
        else:
            state = "standby" if record.standby else "kiosk" if record.kind == "heartbeat" else record.status
            pulse, breathing = _number(record.pulse_bpm), _number(record.breathing_bpm)
            notes += ["unverified"] * (record.pulse_bpm is not None and not record.verified)
        alarms = (
            [kind + " (silenced)" * (kind in record.silenced) for kind in record.alarms] if record else []
        )
        return bed.name, pulse, breathing, state, ", ".join(alarms), str(bed.missed or ""), ", ".join(notes)


def _number(bpm: float | None) -> str:
    return "--" if bpm is None else str(whole_rate(bpm))
