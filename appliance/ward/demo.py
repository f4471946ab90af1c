"""Eight simulated beds, for trying the board. Their records take the path that real ones do."""

import math
import random
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count, takewhile

from appliance.alarm_kinds import BED_EMPTY, PULSE_HIGH, PULSE_LOW, AlarmKind
from appliance.readings import Presence, Status
from appliance.station import lines
from appliance.station.logger.inputs import Input
from appliance.station.logger.trend import SPAN_S
from appliance.station.names import digest
from appliance.station.record import Record

BEDS = 8
STORY_S = 180  # after which it begins again
PAST_STEP_S = 5
SETTLING_S = 6  # that a pulse takes to reach an episode's rate


@dataclass(frozen=True)
class Episode:
    """What befalls a bed between two seconds of the story."""

    start_s: int
    end_s: int
    alarm: AlarmKind | None = None  # None is a box that falls silent
    pulse_bpm: float | None = None
    detail: str = ""


EPISODES = {
    3: Episode(12, 60, PULSE_HIGH, 134, "132, limit 120"),
    6: Episode(25, 90),
    7: Episode(45, 110, BED_EMPTY),
    2: Episode(120, 135, PULSE_LOW, 42, "43, limit 50"),
}


@dataclass
class SimulatedBox:
    number: int
    run: str = field(default_factory=lambda: secrets.token_hex(4))
    numbers: Iterator[int] = field(default_factory=lambda: count(1))
    in_alarm: bool = False

    def records(self, t: int, made: float) -> Iterator[Record]:
        """Those of second `t` of the story, which is negative for the past."""
        episode = EPISODES.get(self.number) if t >= 0 else None
        story_s = t % STORY_S
        during = bool(episode and episode.start_s <= story_s < episode.end_s)
        record = self._at_rest(t, made)
        if episode and episode.pulse_bpm and record.pulse_bpm:
            away_s = max(episode.start_s - story_s, story_s - episode.end_s, 0)
            share = max(0.0, 1 - away_s / SETTLING_S)
            pulse = record.pulse_bpm + share * (episode.pulse_bpm + random.gauss(0, 1) - record.pulse_bpm)
            record = record._replace(pulse_bpm=round(pulse, 1))
        if episode and episode.alarm:
            kind = episode.alarm
            if during:
                record = record._replace(
                    alarms=[kind.key], priorities=[kind.priority], priority=kind.priority
                )
            if during and kind is BED_EMPTY:
                record = record._replace(
                    status=Status.NO_FACE.value,
                    pulse_bpm=None,
                    breathing_bpm=None,
                    vitals={"presence": Presence.EMPTY.value},
                )
            if during != self.in_alarm:
                self.in_alarm = during
                yield record._replace(
                    seq=next(self.numbers),
                    kind="alarm",
                    event="start" if during else "end",
                    alarm=kind.key,
                    priority=kind.priority,
                    detail=episode.detail,
                )
        elif during:
            return
        yield record._replace(seq=next(self.numbers))

    def _at_rest(self, t: int, made: float) -> Record:
        number = self.number
        drift = math.sin(t / 260 + number) + 0.5 * math.sin(t / 71 + 3 * number)
        moving = (t + 37 * number) % 290 < 8 and number not in EPISODES
        pulse = round(60 + number * 37 % 28 + 4 * drift + random.gauss(0, 0.6), 1)
        return Record(
            bed=f"Bed {number}",
            run=self.run,
            seq=0,
            time=datetime.fromtimestamp(made).astimezone().isoformat(timespec="seconds"),
            clock_set=True,
            delay_s=round(max(0.0, time.time() - made), 1),
            kind="reading",
            simulated=True,
            t=t + SPAN_S,
            status=(Status.MOVING if moving else Status.MEASURING).value,
            pulse_bpm=None if moving else pulse,
            breathing_bpm=None if moving else round(12 + number * 5 % 7 - drift + random.gauss(0, 0.3), 1),
            quality=0.0 if moving else 0.8,
            beats=0,
            mean_bpm=None,
            method="adaptive",
            verified=not moving,
            standby=False,
            alarms=[],
            silenced=[],
            box=digest(f"demo {number}"),
            on_watch=True,
            vitals={"presence": (Presence.MOVING if moving else Presence.IN_BED).value},
        )


class DemoInput(Input):
    """It begins with half an hour's backlog, so that the trends have something to show."""

    def __init__(self) -> None:
        super().__init__("Simulated ward")

    def _listen(self) -> None:
        self._become()
        boxes = [SimulatedBox(number) for number in range(1, BEDS + 1)]
        started = time.time()
        for made in takewhile(lambda made: made < time.time(), count(started - SPAN_S, PAST_STEP_S)):
            self._send(boxes, min(round(made - started), 0), made)
        for t in count():
            self._send(boxes, t, time.time())
            if self.worker.wait(1 - time.monotonic() % 1):
                return

    def _send(self, boxes: list[SimulatedBox], t: int, made: float) -> None:
        for box in boxes:
            for record in box.records(t, made):
                self._take(lines.to_jsonl(record), lambda _: None)
