import time
from datetime import datetime, timedelta, timezone

from appliance.events import Alarm, AlarmEvent, Snapshot, Stamp
from appliance.readings import Waves
from tests.care.seconds import reading

DAY_S = 86_400
ZONE = timezone(timedelta(hours=2))
HIGH = Alarm("pulse_high", "high", "Pulse high", "150, limit 120")
START, END = AlarmEvent("start", HIGH), AlarmEvent("end", HIGH)
_WAVES = Waves.gap(0)


class Run:
    """A box whose clocks the test moves. It was started `ago_s` before now."""

    def __init__(self, history, ago_s, clock_set=True):
        self.history, self.clock_set = history, clock_set
        self.t, self.uptime_s, self.wall_s = 0, 100, int(time.time() - ago_s)

    def record(self, pulse=72.0, seconds=1, events=(), simulated=False, watch_events=(), **more):
        for _ in range(seconds):
            self.t += 1
            self.wait(1)
            stamp = Stamp(datetime.fromtimestamp(self.wall_s, ZONE), self.clock_set)
            seen = reading(pulse, t=self.t, **more)
            self.latest = Snapshot(
                seen,
                _WAVES,
                self.uptime_s,
                stamp,
                "Bed 1",
                simulated=simulated,
                events=events,
                watch_events=watch_events,
            )
            self.history.record(self.latest)
        return self

    def wait(self, seconds):
        self.uptime_s += seconds
        self.wall_s += seconds
        return self
