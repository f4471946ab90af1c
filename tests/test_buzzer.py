import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from gpiozero import BadPinFactory, Device, DigitalOutputDevice

from appliance import buzzer
from appliance.buzzer import TUNES, BuzzerOutput, quiet, tune_for
from appliance.errors import PulseboxError
from appliance.settings.display import Buzzer
from tests.displays.states import HIGH, KIOSK, LOST, TURNED_AWAY, measuring
from tests.waiting import wait_for


@pytest.fixture
def fit(pins, monkeypatch, quick_retries):
    monkeypatch.setattr(buzzer, "STEP_S", 0.002)
    monkeypatch.setattr(buzzer, "IDLE_S", 0.002)
    box = SimpleNamespace(snapshot=measuring(), presses=[], polls=0)

    def snapshots():
        box.polls += 1
        return box.snapshot

    def fit(level="ok", **settings):
        box.output = BuzzerOutput(Buzzer(**settings), snapshots, lambda: box.presses.append(1))
        box.output.start()
        wait_for(lambda: box.output.check().level == level)
        return box

    yield fit
    box.output.close()


def beeps(pin):
    return [state.state for state in pin.states if state.state]


def let_run(box, polls):
    until = box.polls + polls
    wait_for(lambda: box.polls >= until)


@pytest.mark.parametrize(("kind", "level"), [("active", 1), ("passive", 0.5)])
def test_an_alarm_sounds_until_it_is_silenced(fit, pins, kind, level):
    box, pin = fit(kind=kind), pins.pin(17)
    let_run(box, 5)
    assert not beeps(pin)
    box.snapshot = measuring(alarms=(HIGH,))
    wait_for(lambda: len(beeps(pin)) > 10)  # into the second burst
    assert set(beeps(pin)) == {level}
    box.snapshot = measuring(alarms=(replace(HIGH, silenced=True),))
    let_run(box, 2)
    pin.clear_states()
    let_run(box, 60)
    assert not beeps(pin)


def test_the_priorities_sound_ten_three_and_no_beeps():
    tunes = [tune_for(measuring(alarms=(alarm,))) for alarm in (HIGH, LOST, TURNED_AWAY)]
    assert [len(re.findall("#+", tune)) for tune in tunes] == [10, 3, 0]


def test_a_kiosk_marks_each_instruction_once_if_it_is_set_to(fit, pins):
    box, pin = fit(kind="active"), pins.pin(17)
    story = [("guiding", False, 0), ("inviting", True, 0), ("guiding", True, 2), ("still", True, 1)]
    for state, tones, count in [*story, ("progress", True, 0), ("within", True, 1)]:
        pin.clear_states()
        box.snapshot = replace(KIOSK[state], kiosk_tones=tones)
        let_run(box, 10)
        assert len(beeps(pin)) == count and not pin.state


def test_a_silenced_alarm_does_not_hide_a_new_one():
    assert tune_for(measuring(alarms=(replace(HIGH, silenced=True), LOST))) == TUNES["medium"]


def test_the_test_button_sounds_it_and_closing_stops_it(fit, pins):
    box = fit(kind="active")
    assert box.output.test().level == "ok"
    wait_for(lambda: beeps(pins.pin(17)))
    box.output.close()
    wait_for(lambda: pins.pin(17).function == "input")
    assert not pins.pin(17).state


def test_each_press_of_the_button_silences_once_even_with_no_buzzer(fit, pins):
    box, pin = fit(button=True), pins.pin(27)
    assert pin.pull == "up" and not box.presses
    for _ in range(2):
        pin.drive_low()
        pin.drive_high()
    assert len(box.presses) == 2
    assert box.output.test().level == "skipped"


def test_a_pin_in_use_is_reported_and_taken_once_it_is_free(fit):
    with DigitalOutputDevice(17):
        box = fit("failed", kind="active")
        assert box.output.check().finding == "active buzzer on GPIO 17: a pin is in use."
    wait_for(lambda: box.output.check().level == "ok")


def test_it_is_quieted_after_a_kill(pins):
    pins.pin(17).output_with_state(True)
    quiet(Buzzer(kind="active"))
    assert not pins.pin(17).state


def test_a_board_without_gpio_is_told_what_to_install(monkeypatch):
    def no_back_end():
        raise BadPinFactory("Unable to load any default pin factory!")

    monkeypatch.setattr(Device, "_default_pin_factory", staticmethod(no_back_end))
    with pytest.raises(PulseboxError, match="python3-lgpio"):
        quiet(Buzzer(kind="active"))
