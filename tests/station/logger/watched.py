"""A ward whose clocks the test turns."""

import re
from datetime import timedelta

from appliance.station.logger.table import table
from appliance.station.logger.ward import Ward
from tests.station.samples import START, record


class Watched:
    """Second 0 is `START`. A record is made `delay_s` before it is heard, unless `made_s` says otherwise."""

    def __init__(self, *ports, stale_s=10):
        self.now_s = 0
        self.ward = Ward(stale_s, ports, clock=lambda: START.timestamp() + self.now_s)
        self._numbers = {}

    def at(self, now_s):
        self.now_s = now_s
        self.ward.judge(now_s)
        return self

    def hear(self, source=None, *, run="a", seq=None, box="", port="", made_s=None, queued=False, **rest):
        seq = self._numbers[run] = self._numbers.get(run, 0) + 1 if seq is None else seq
        made = record(source, run=run * 8, seq=seq, **rest)
        made_s = self.now_s - (made.delay_s or 0) if made_s is None else made_s
        made = made._replace(box=box, time=(START + timedelta(seconds=made_s)).isoformat())
        self.ward.hear(made, self.now_s, port, queued=queued)
        self.ward.judge(self.now_s)
        return made

    def rows(self, height=24):
        return [re.split(r"  +", line.text) for line in table(self.ward, self.now_s, height)[1:]]

    def folder_of(self, heard):
        bed = self.ward.bed_of(heard)
        return bed and bed.folder

    def alerts(self):
        return [alert for _, alert in self.ward.alerts()]

    def sounding(self):
        return [alert.kind for alert in self.alerts() if alert.sounding]

    def acknowledge(self):
        self.ward.acknowledge({alert.id for alert in self.alerts()}, "the test")

    def changes(self):
        return self.ward.changes(self.now_s)
