"""Readings in, snapshots out: the one place that says what the box shows."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from appliance.care.bedside import Bedside, Event, Memory
from appliance.care.kiosk import Kiosk
from appliance.daemon.traces import Traces
from appliance.errors import Fault
from appliance.events import AlarmEvent, KioskResult, Snapshot, Stamp, WatchEvent
from appliance.health.board import clock_is_set
from appliance.readings import Reading, Status, Waves
from appliance.settings.schema import Settings

STALE_S = 3


class Clock:
    def now_s(self) -> float:
        return time.monotonic()

    def stamp(self) -> Stamp:
        return Stamp(datetime.now().astimezone(), clock_is_set())


@dataclass(frozen=True)
class Notes:
    """What a snapshot says of the box rather than of the person."""

    notices: tuple[Fault, ...] = ()
    address: str = ""
    setup_code: str = ""
    shedding: bool = False
    unheard: bool = False


class Monitor:
    """Any thread may call it. `publish` gets every snapshot, in order, before `snapshot` shows it."""

    def __init__(
        self,
        settings: Callable[[], Settings],
        publish: Callable[[Snapshot], None],
        clock: Clock,
        *,
        simulated: bool,
        memory: Memory | None = None,
    ) -> None:
        self.notes = Notes()
        self.failed: frozenset[str] = frozenset()  # the outputs that do not work
        self._settings = settings
        self._publish = publish
        self._clock = clock
        self._lock = threading.Lock()
        self._simulated = simulated
        self._care = self._new_care(memory)
        self._reading = self._no_camera(0)
        self._traces = Traces(0)
        self._latest, self._read_s = self._compose(()), clock.now_s()

    @property
    def memory(self) -> Memory:
        """What a restart must not forget of a real person who is being watched."""
        with self._lock:
            return self._care.memory if isinstance(self._care, Bedside) and not self._simulated else Memory()

    def snapshot(self) -> Snapshot:
        """The latest. It takes no lock, and holds no old number even if every other thread is stuck."""
        read_s, latest, now_s = self._read_s, self._latest, self._clock.now_s()
        if now_s - read_s <= STALE_S:
            return latest
        blank = self._no_camera(latest.reading.t)
        kiosk = Kiosk(self._settings().kiosk)
        kiosk.see(blank, 0)
        return replace(
            latest,
            reading=blank,
            waves=Traces(blank.t).joined(),
            taken_s=read_s + int(now_s - read_s),
            stamp=self._clock.stamp(),
            kiosk=latest.kiosk and kiosk.view,
            events=(),
            watch_events=(),
            notices=self.notes.notices,
        )

    def see(self, reading: Reading | None, *, simulated: bool) -> None:
        """Take the next second's reading, or None for a second without one."""
        with self._lock:
            t = self._reading.t + 1
            reading = self._no_camera(t) if reading is None else _moved(reading, t)
            self._follow_settings(simulated)
            now_s = self._clock.now_s()
            events: Sequence[Event | KioskResult]
            if isinstance(self._care, Bedside):
                events = self._care.configure(self._settings().alarms)
                events += self._care.see(reading, now_s, self.failed)
            else:
                events = self._care.see(reading, now_s)
            vacant = reading.subject is None or reading.status is Status.NO_FACE
            if isinstance(self._care, Kiosk) and vacant:  # the next in the queue is looking at the screen
                reading = Reading(t, reading.status, Waves.gap(t), method=reading.method)
                self._traces = Traces(t - 1)
            elif reading.subject not in (None, self._reading.subject):
                self._traces = Traces(t - 1)
            self._reading = reading
            self._traces.add(reading)
            self._show(events)
            self._read_s = now_s  # last, so that the reading before never passes for this one

    def silence(self) -> None:
        with self._lock:
            if isinstance(self._care, Bedside) and (events := self._care.silence(self._clock.now_s())):
                self._show(events)

    def standby(self, on: bool) -> None:
        with self._lock:
            if not isinstance(self._care, Bedside) or on == self._care.standby:
                return
            now_s = self._clock.now_s()
            self._show(self._care.stand_by(now_s) if on else self._care.resume(now_s))

    def final_snapshot(self) -> Snapshot:
        """For the history alone: the alarms that still stand, ended because the box is stopping."""
        latest = self._latest
        ends = (AlarmEvent("end", replace(alarm, detail="The box was stopped")) for alarm in latest.alarms)
        standby = (WatchEvent("standby", "end", "Standby", "The box was stopped"),) * latest.standby
        return replace(latest, events=tuple(ends), watch_events=standby, stamp=self._clock.stamp())

    def _follow_settings(self, simulated: bool) -> None:
        settings, care = self._settings(), self._care
        if (settings.mode == "kiosk") != isinstance(care, Kiosk) or simulated != self._simulated:
            ends = care.end_all("Ended by a setting") if isinstance(care, Bedside) else []
            self._care = self._new_care(None)
            if ends:
                self._show(ends)  # marked as the alarms were
            self._simulated = simulated
        elif isinstance(care, Kiosk):
            care.settings = settings.kiosk

    def _new_care(self, memory: Memory | None) -> Bedside | Kiosk:
        settings = self._settings()
        if settings.mode == "kiosk":
            return Kiosk(settings.kiosk)
        return Bedside(settings.alarms, self._clock.now_s(), memory)

    def _no_camera(self, t: int) -> Reading:
        return Reading(t, Status.NO_CAMERA, Waves.gap(t), method=self._settings().measuring.method)

    def _show(self, events: Sequence[Event | KioskResult]) -> None:
        snapshot = self._compose(events)
        self._publish(snapshot)
        self._latest = snapshot

    def _compose(self, events: Sequence[Event | KioskResult]) -> Snapshot:
        care = self._care
        snapshot = Snapshot(
            self._reading,
            self._traces.joined(),
            self._clock.now_s(),
            self._clock.stamp(),
            self._settings().bed,
            simulated=self._simulated,
            events=tuple(event for event in events if not isinstance(event, WatchEvent)),
            watch_events=tuple(event for event in events if isinstance(event, WatchEvent)),
            **vars(self.notes),
        )
        if isinstance(care, Bedside):
            return replace(
                snapshot,
                alarms=care.alarms,
                standby=care.standby,
                armed=care.armed,
                limits=care.settings.limits(),
            )
        view = care.view
        if view.qr_text and self._simulated:
            view = replace(view, qr_text=f"SIMULATED {view.qr_text}")
        return replace(snapshot, mode="kiosk", kiosk=view)


def _moved(reading: Reading, t: int) -> Reading:
    """The reading on the box's count of seconds, which runs on while pipelines come and go."""
    shift, waves = t - reading.t, reading.waves
    return replace(
        reading,
        t=t,
        waves=replace(waves, start_s=waves.start_s + shift, beats_s=tuple(s + shift for s in waves.beats_s)),
        new_beats_s=tuple(s + shift for s in reading.new_beats_s),
    )
