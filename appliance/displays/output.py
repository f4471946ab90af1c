"""The display output: a worker that draws the newest snapshot on whichever panel is set or found."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from appliance.displays.detection import detect
from appliance.displays.panels import Panel, explain, make_panel, name_of
from appliance.displays.screen import Composer
from appliance.errors import Fault, FaultError
from appliance.events import Check, Snapshot
from appliance.hardware.peripheral import Peripheral, is_hardware_error
from appliance.settings.display import Display

NAME = "Display"
NOT_FOUND = Check(
    NAME,
    "skipped",
    "None was found on HDMI, DSI or I2C.",
    "Connect one, or choose its driver in the settings.",
)
SEARCH_S = 5.0
# Most panels cannot tell us that they lost power, so each is set up and repainted this often.
WAKE_S = 10.0
TEST_S = 5.0
SHEDDING_FPS = 1  # which still shows every reading, and a 0.5 Hz flash
SHEDDING_ALARM_FPS = 4  # the fewest that show a 2 Hz flash


class DisplayOutput(Peripheral):
    def __init__(self, settings: Display, snapshots: Callable[[], Snapshot]) -> None:
        super().__init__(NAME, fitted=settings.driver != "none")
        self._automatic = settings.driver == "auto"
        self._settings = settings  # with the panel filled in, once one has been found
        self._snapshots = snapshots
        self._panel: Panel | None = None
        self._test_until_s = 0.0

    def test(self) -> Check:
        """Show a message for a few seconds, at full brightness. An alarm goes before it."""
        self._test_until_s = time.monotonic() + TEST_S
        check = self.check()
        if check.level != "ok":
            return check
        return replace(check, finding=f"The screen ({name_of(self._settings)}) should show a test message.")

    def _serve(self) -> None:
        if self._automatic and not self._find():
            return
        # One panel outlives every reconnection, so that it knows what it has written to EEPROM.
        panel = self._panel = self._panel or make_panel(self._settings)
        try:
            panel.open()
            self._draw_on(panel)
        finally:
            with suppress(Exception):  # a panel that has gone cannot be blanked
                panel.blank()
            panel.close()

    def _find(self) -> bool:
        """Wait for a first panel. One that was found and has gone is a fault, until another is found."""
        while (found := detect(self._settings)) is None and self._panel is None:
            self._report(NOT_FOUND)
            if self._worker.wait(SEARCH_S):
                return False
        if found and found != self._settings:
            self._settings, self._panel = found, None
        return True

    def _draw_on(self, panel: Panel) -> None:
        working, composer = _working(self._settings), Composer(self._settings)
        wake_s = 0.0
        while not self._worker.stopping:
            if time.monotonic() >= wake_s:
                panel.wake()
                wake_s = time.monotonic() + WAKE_S
            snapshot, now_s = self._snapshots(), time.monotonic()
            panel.draw(composer.compose(snapshot, now_s, testing=now_s < self._test_until_s))
            self._report(working)
            # Frames fall on whole fractions of a second, so that a flash is even.
            period_s = 1 / frame_rate(panel, snapshot)
            self._worker.wait(period_s - time.monotonic() % period_s)

    def _explain(self, error: Exception) -> Fault:
        return explain(self._settings, error)


def frame_rate(panel: Panel, snapshot: Snapshot) -> int:
    flashing = any(alarm.priority == "high" for alarm in snapshot.alarms)  # a slower flash needs no more
    if snapshot.shedding:
        return SHEDDING_ALARM_FPS if flashing else SHEDDING_FPS
    reading, kiosk = snapshot.reading, snapshot.kiosk
    sweeping = reading.pulse_bpm is not None or reading.breathing_bpm is not None
    visited = kiosk is not None and kiosk.stage != "inviting"
    return panel.fps if sweeping or visited or flashing else panel.still_fps


def probe(settings: Display) -> Check:
    """Whether the panel can be reached. Nothing is drawn."""
    if settings.driver == "none":
        return Check(NAME, "skipped", "None is set.")
    if (chosen := _chosen(settings)) is None:
        return NOT_FOUND
    try:
        _use(chosen, lambda panel: None)
    except FaultError as error:
        return Check.of(NAME, error.fault)
    return _working(chosen)


def clear(settings: Display) -> None:
    """Blank a panel that a killed process left showing a number."""
    if settings.driver != "none" and (chosen := _chosen(settings)):
        _use(chosen, lambda panel: panel.blank())


def _chosen(settings: Display) -> Display | None:
    return detect(settings) if settings.driver == "auto" else settings


def _use(settings: Display, action: Callable[[Panel], None]) -> None:
    panel = make_panel(settings)
    try:
        panel.open()
        action(panel)
    except Exception as error:
        if is_hardware_error(error):
            raise FaultError(explain(settings, error)) from error
        raise
    finally:
        panel.close()


def _working(settings: Display) -> Check:
    return Check(NAME, "ok", f"{name_of(settings)}.")
