"""The screen, the buzzer, the station links and the notifications, each rebuilt when its settings change."""

import threading
from collections.abc import Callable
from pathlib import Path

from appliance.buzzer import BuzzerOutput
from appliance.displays.output import DisplayOutput
from appliance.events import Check, Snapshot
from appliance.notifications.notifier import Notifier
from appliance.settings.schema import Settings
from appliance.station.output import Station


class Outputs:
    def __init__(
        self,
        settings: Settings,
        state_dir: Path,
        snapshots: Callable[[], Snapshot],
        silence: Callable[[], None],
    ) -> None:
        self._settings = settings
        self._state_dir = state_dir
        self._snapshots = snapshots
        self._silence = silence
        self._station_lock = threading.Lock()  # so that no alarm falls between an old station and a new one
        self.display = DisplayOutput(settings.display, snapshots)
        self.buzzer = BuzzerOutput(settings.buzzer, snapshots, silence)
        self.station = Station(settings, state_dir)
        self.notifier = Notifier(settings.notifications)

    def start(self) -> None:
        self.display.start()
        self.buzzer.start()
        self.station.start()
        self.notifier.start()

    def publish(self, snapshot: Snapshot) -> None:
        self.notifier.publish(snapshot)
        with self._station_lock:
            self.station.publish(snapshot)

    def checks(self) -> list[Check]:
        return [self.display.check(), self.buzzer.check(), self.notifier.check(), *self._links()]

    def troubles(self) -> list[Check]:
        """A link's warning is about lost records, but a screen's only says that it is starting."""
        checks = self.display.check(), self.buzzer.check(), self.notifier.check()
        failed = [check for check in checks if check.level == "failed"]
        return failed + [check for check in self._links() if check.level in ("warning", "failed")]

    def failed(self) -> frozenset[str]:
        """The parts that do not work, by the names that their alarms know."""
        checks = {"screen": [self.display.check()], "buzzer": [self.buzzer.check()], "station": self._links()}
        return frozenset(part for part, own in checks.items() if any(c.level == "failed" for c in own))

    def audible(self) -> list[str]:
        """Those that work and can raise an alarm, in words."""
        working = {
            "the buzzer": self._settings.buzzer.kind != "none" and self.buzzer.check().level != "failed",
            "a phone": self.notifier.working,
            "the nurse station": any(check.level in ("ok", "warning") for check in self._links()),
        }
        return [name for name, works in working.items() if works]

    def _links(self) -> list[Check]:
        with self._station_lock:
            return self.station.checks()

    def apply(self, new: Settings) -> None:
        old, self._settings = self._settings, new
        if new.display != old.display:
            self.display.close()
            self.display = DisplayOutput(new.display, self._snapshots)
            self.display.start()
        if new.buzzer != old.buzzer:
            self.buzzer.close()
            self.buzzer = BuzzerOutput(new.buzzer, self._snapshots, self._silence)
            self.buzzer.start()
        if new.notifications != old.notifications:
            self.notifier.close()
            self.notifier = Notifier(new.notifications)
            self.notifier.start()
        if (new.bed, new.serial, new.hl7, new.mqtt) != (old.bed, old.serial, old.hl7, old.mqtt):
            with self._station_lock:
                self.station.close()
                self.station = Station(new, self._state_dir)
                self.station.start()
