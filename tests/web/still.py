"""A box whose readings the test sets, with real settings and a real history."""

import time
from dataclasses import replace
from datetime import UTC, datetime

from appliance.events import Check, Snapshot, Stamp
from appliance.history.recorder import History
from appliance.readings import Waves
from appliance.settings.store import SettingsStore
from tests.care.seconds import reading


class StillBackend:
    def __init__(self, state_dir):
        self.state_dir = state_dir
        self.settings = SettingsStore(state_dir / "settings.toml", state_dir)
        self.history = History(state_dir)
        self.seen = None
        self.progressing = True
        self.rejected = 0
        self.findings = [Check("Serial line", "failed", "Unplugged.", "Plug it in.")]
        self._snapshot = Snapshot(
            reading(72.4, 15.0), Waves.gap(1), 0, Stamp(datetime.now(UTC), True), "Bed 1"
        )
        self.show()

    def show(self, **changes):
        self._snapshot = replace(self._snapshot, taken_s=time.monotonic(), **changes)

    def snapshot(self):
        return self._snapshot

    def view(self):
        return self.seen

    def silence(self):
        self.show(alarms=tuple(replace(alarm, silenced=True) for alarm in self._snapshot.alarms))

    def standby(self, on):
        self.show(standby=on)

    def page_listens(self):
        self.show(unheard=False)

    def test(self, part):
        return Check(part, "ok", f"The {part} works.")

    def resend_rejected(self):
        count, self.rejected = self.rejected, 0
        return count

    def checks(self):
        return self.findings

    def gauges(self):
        return {
            "frame_rate_hz": 29.9,
            "dropped_frames": 3,
            "outbox_depth": 7,
            "rejected_messages": self.rejected,
        }

    def log_files(self):
        return sorted(self.state_dir.glob("*.log"))
