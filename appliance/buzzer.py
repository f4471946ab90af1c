"""The buzzer, which sounds alarms and marks a kiosk's instructions, and the button that silences it."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from appliance.errors import Fault, FaultError
from appliance.events import Check, Snapshot
from appliance.hardware.peripheral import Peripheral, is_hardware_error
from appliance.settings.display import Buzzer

NAME = "Buzzer"
STEP_S = 0.15
IDLE_S = 0.25  # how soon a new alarm is heard
TEST_S = 1.0
TONE_HZ = 2000  # near the resonance of small piezo discs
BOUNCE_S = 0.05
# One character a step: bursts of ten and of three beeps, as on patient monitors, and then a rest. A low
# priority has none.
TUNES = {
    "high": "#.#.#...#.#......#.#.#...#.#".ljust(round(8 / STEP_S), "."),
    "medium": "##.##.##".ljust(round(12 / STEP_S), "."),
}
KIOSK_CUES = {"guiding": "#.#", "measuring": "#", "result": "###"}


class BuzzerOutput(Peripheral):
    """`silence` is called, from another thread, each time that the button is pressed."""

    def __init__(self, settings: Buzzer, snapshots: Callable[[], Snapshot], silence: Callable[[], object]):
        super().__init__(NAME, fitted=settings.kind != "none" or settings.button)
        self._settings = settings
        self._snapshots = snapshots
        self._silence = silence
        self._test_until_s = 0.0

    def test(self) -> Check:
        """Sound for a second, unless an alarm is sounding."""
        if self._settings.kind == "none":
            return Check(NAME, "skipped", "None is set.")
        self._test_until_s = time.monotonic() + TEST_S
        check = self.check()
        return replace(check, finding="The buzzer should sound.") if check.level == "ok" else check

    def _serve(self) -> None:
        with ExitStack() as opened:
            sound = _claim(self._settings, opened, self._silence)
            working = Check(NAME, "ok", f"{_parts(self._settings)}.")
            playing, step, instruction, cue = "", 0, "", ""
            while not self._worker.stopping:
                snapshot = self._snapshots()
                view = snapshot.kiosk if snapshot.kiosk_tones else None
                if view and view.words != instruction:
                    instruction, cue = view.words, KIOSK_CUES.get(view.stage, "")
                tune = tune_for(snapshot) or ("#" if time.monotonic() < self._test_until_s else "")
                playing, step = tune, step + 1 if tune == playing else 0
                sound((tune[step % len(tune)] if tune else cue[:1]) == "#")
                self._report(working)
                self._worker.wait(STEP_S if tune or cue else IDLE_S)
                cue = cue[1:]

    def _explain(self, error: Exception) -> Fault:
        return _explain(self._settings, error)


def tune_for(snapshot: Snapshot) -> str:
    """That of the most urgent alarm that sounds."""
    return next((TUNES.get(alarm.priority, "") for alarm in snapshot.alarms if not alarm.silenced), "")


def quiet(settings: Buzzer) -> None:
    """Stop a buzzer that a killed process left sounding."""
    if settings.kind != "none":
        try:
            with ExitStack() as opened:
                _claim(settings, opened, lambda: None)
        except Exception as error:
            if is_hardware_error(error):
                raise FaultError(_explain(settings, error)) from error
            raise


def _claim(settings: Buzzer, opened: ExitStack, pressed: Callable[[], object]) -> Callable[[bool], None]:
    """Take the pins until `opened` closes, and return the switch of the sound."""
    from gpiozero import DigitalInputDevice, DigitalOutputDevice, PWMOutputDevice

    from appliance.hardware.gpio import claiming_pins

    buzzer = None
    with claiming_pins(_parts(settings)):
        if settings.kind == "active":
            buzzer = opened.enter_context(DigitalOutputDevice(settings.pin))
        elif settings.kind == "passive":
            buzzer = opened.enter_context(PWMOutputDevice(settings.pin, frequency=None))
        if settings.button:
            button = DigitalInputDevice(settings.button_pin, pull_up=True, bounce_time=BOUNCE_S)
            opened.enter_context(button).when_activated = lambda: pressed()

    def sound(on: bool) -> None:
        if buzzer is None or on == buzzer.is_active:
            return
        if settings.kind == "passive":
            # At a duty of 0, lgpio would still write the pin at every cycle. Stopping it can leave the pin
            # high, so the level is set afterwards.
            buzzer.frequency = TONE_HZ if on else None
        buzzer.value = on * (0.5 if settings.kind == "passive" else 1)

    opened.callback(sound, False)  # a released pin may keep its level
    return sound


def _explain(settings: Buzzer, error: Exception) -> Fault:
    return Fault(_parts(settings), str(error) or type(error).__name__, "Check the pin numbers.")


def _parts(settings: Buzzer) -> str:
    buzzer = [f"{settings.kind} buzzer on GPIO {settings.pin}"] if settings.kind != "none" else []
    button = [f"button on GPIO {settings.button_pin}"] if settings.button else []
    return ", ".join(buzzer + button)
