"""What the station knows of one bed. A number is current only while it is fresh."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from appliance.station.lines import printable
from appliance.station.logger.alerts import BEHIND, SILENT, Alert, Alerts
from appliance.station.logger.trend import SPAN_S, Trend
from appliance.station.names import digest, slug
from appliance.station.record import Record

CATCHING_UP_S = 60  # for which a box may send only its backlog before that is an alarm

Contact = Literal["current", "catching_up", "awaited", "silent"]


class Now(NamedTuple):
    s: float  # the monotonic clock
    time: float  # Unix time


@dataclass
class Listing:
    """What the roster keeps of a bed. The name is empty for a serial port on which no box has been heard."""

    name: str
    twin: int = 1  # counts the boxes that bear this name
    label: str = ""
    retired: bool = False
    box: str = ""
    port: str = ""  # on which it was last heard; empty for a broker
    runs: list[str] = field(default_factory=list)  # the latest few
    kiosk: bool = False
    has_results: bool = False  # it is a kiosk, or once was
    simulated: bool = False
    alerts: Alerts = field(default_factory=Alerts)


@dataclass(eq=False)
class Bed(Listing):
    contact: Contact = "awaited"
    latest: Record | None = None
    made_s: float = -math.inf  # when the box made `latest`
    heard_s: float = -math.inf
    missed: int = 0
    renamed: str = ""  # the name under which its box sends now
    trend: Trend = field(default_factory=Trend)
    _latest_came_straight: bool = False
    _behind_since_s: float = math.inf

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @cached_property
    def folder(self) -> str:
        """No slug holds a bracket, so no other bed can have this one."""
        return slug(self.name) + self._suffix

    @cached_property
    def id(self) -> str:
        return digest(self.folder if self.name else f"/{self.port}")

    @property
    def own_title(self) -> str:
        return printable(self.name) + self._suffix if self.name else f"No box on {printable(self.port)}"

    @property
    def title(self) -> str:
        return self.label or self.own_title

    @property
    def reading(self) -> Record | None:
        """The record whose numbers may be shown now. A kiosk's are a visitor's result, and have a list."""
        return self.latest if self.contact == "current" and not self.kiosk else None

    @property
    def alarm(self) -> Alert | None:
        """The most urgent."""
        return next(iter(self.alerts.ranked()), None)

    @property
    def _suffix(self) -> str:
        return f" ({self.twin})" * (self.twin > 1)

    def hear(self, record: Record, now: Now, lag_s: float, stale_s: float) -> None:
        """`lag_s` is how long the record was on its way after it left the box."""
        self.heard_s = max(self.heard_s, now.s)
        if record.kind == "test":
            return
        self.has_results |= record.kind in ("heartbeat", "kiosk")
        age_s = math.inf if record.delay_s is None else record.delay_s + lag_s
        time = max(0.0, now.time - age_s if math.isfinite(age_s) else _stamp(record, now))
        if (
            record.kind == "reading"
            and (math.isfinite(age_s) or record.clock_set)
            and now.time - time < SPAN_S
        ):
            self.trend.add(record, time)
        if self._is_overtaken(record, now.s - age_s):
            # A box lets an alarm pass its backlog only while that alarm stands, however old it is.
            if self.latest and self.latest.kind == "alarm" and self._latest_came_straight:
                self.alerts.follow(self.latest, max(0.0, now.time - (now.s - self.made_s)))
        else:
            self.latest, self.made_s = record, now.s - age_s
            self._latest_came_straight = record.delay_s is not None and lag_s <= stale_s
            self.simulated, self.renamed = record.simulated, ""
            self.kiosk = self.kiosk if record.kind == "alarm" else record.kind != "reading"
            if age_s <= stale_s:
                self.alerts.follow(record, time)
            else:
                self.alerts.end_those_over(record, time)
        if record.kind == "alarm" and age_s > stale_s:
            self.alerts.note_late(record, time)

    def judge(self, now: Now, stale_s: float, *, starting: bool) -> None:
        """Settle `contact` and the station's own alarms. While `starting`, a bed may not be heard yet."""
        silent_s = now.s - self.heard_s
        if silent_s > stale_s:
            self.contact = "awaited" if starting and math.isinf(silent_s) else "silent"
        else:
            self.contact = "current" if now.s - self.made_s <= stale_s else "catching_up"
        self._behind_since_s = min(self._behind_since_s, now.s) if self.contact == "catching_up" else math.inf
        if self.retired:
            return
        priority: Literal["low", "medium"] = (
            "low" if self.kiosk else "medium"
        )  # no patient depends on a kiosk
        if self.contact == "silent":
            alert = self.alerts.stand(SILENT.key, priority, now.time - min(silent_s, stale_s))
            alert.detail = f"Its box now sends as {self.renamed}" if self.renamed else ""
        elif self.contact != "awaited":
            self.alerts.end(SILENT.key, now.time)
            self.alerts.remind(now.time)
        if now.s - self._behind_since_s > CATCHING_UP_S:
            self.alerts.stand(BEHIND.key, priority, now.time - CATCHING_UP_S)
        else:
            self.alerts.end(BEHIND.key, now.time)

    def _is_overtaken(self, record: Record, made_s: float) -> bool:
        if self.latest is None:
            return False
        return record.seq < self.latest.seq if record.run == self.latest.run else made_s < self.made_s


def _stamp(record: Record, now: Now) -> float:
    """For a record of unknown age: its own time, if that can be believed."""
    return min(datetime.fromisoformat(record.time).timestamp(), now.time) if record.clock_set else now.time
