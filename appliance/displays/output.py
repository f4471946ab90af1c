"""The display output: a thread that draws the newest snapshot on whichever panel is set."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from appliance.displays.panels import NAME, Panel, device_of, explain, make_panel
from appliance.displays.screen import Composer
from appliance.errors import PulseboxError
from appliance.events import Check, Snapshot
from appliance.hardware.peripheral import Peripheral
from appliance.settings.display import Display

# Most panels cannot tell us that they lost power, so each is set up and repainted this often.
WAKE_S = 10.0
TEST_S = 5.0
SHEDDING_FPS = 2
SHEDDING_ALARM_FPS = 4  # the fewest that show a 2 Hz flash


class DisplayOutput(Peripheral):
    def __init__(self, settings: Display, snapshots: Callable[[], Snapshot]) -> None:
        super().__init__(NAME, fitted=settings.driver != "none")
        self._settings = settings
        self._snapshots = snapshots
        self._composer = Composer(settings)
        self._panel: Panel | None = None
        self._test_until_s = 0.0

    def test(self) -> Check:
        """Show a message for a few seconds, at full brightness. An alarm goes before it."""
        self._test_until_s = time.monotonic() + TEST_S
        check = self.check()
        return (
            replace(check, finding='The screen should say "Display test".') if check.level == "ok" else check
        )

    def _serve(self) -> None:
        # One panel outlives every reconnection, so that it knows what it has written to EEPROM.
        panel = self._panel = self._panel or make_panel(self._settings)
        try:
            panel.open()
            self._draw_on(panel)
        finally:
            with suppress(Exception):  # a panel that has gone cannot be blanked
                panel.blank()
            panel.close()

    def _draw_on(self, panel: Panel) -> None:
        working = _working(self._settings)
        wake_s = 0.0
        while not self._closing.is_set():
            if time.monotonic() >= wake_s:
                panel.wake()
                wake_s = time.monotonic() + WAKE_S
            snapshot, now_s = self._snapshots(), time.monotonic()
            panel.draw(self._composer.compose(snapshot, now_s, testing=now_s < self._test_until_s))
            self._report(working)
            # Frames fall on whole fractions of a second, so that a flash is even.
            period_s = 1 / frame_rate(panel, snapshot)
            self._closing.wait(period_s - time.monotonic() % period_s)

    def _explain(self, error: Exception) -> Check:
        return explain(self._settings, error)


def frame_rate(panel: Panel, snapshot: Snapshot) -> int:
    if snapshot.shedding:
        return SHEDDING_ALARM_FPS if snapshot.alarms else SHEDDING_FPS
    return panel.fps


def probe(settings: Display) -> Check:
    """Whether the panel can be reached. Nothing is drawn."""
    if settings.driver == "none":
        return Check(NAME, "skipped", "None is set.")
    return _try(settings, lambda panel: None)


def clear(settings: Display) -> None:
    """Blank a panel that a killed process left showing a number."""
    if settings.driver != "none" and (check := _try(settings, lambda panel: panel.blank())).level != "ok":
        raise PulseboxError(f"{NAME}: {check.finding} {check.remedy}")


def _try(settings: Display, action: Callable[[Panel], None]) -> Check:
    try:
        panel = make_panel(settings)
        try:
            panel.open()
            action(panel)
        finally:
            panel.close()
    except Exception as error:
        return explain(settings, error)
    return _working(settings)


def _working(settings: Display) -> Check:
    return Check(NAME, "ok", f"{settings.driver} on {device_of(settings)}.")
