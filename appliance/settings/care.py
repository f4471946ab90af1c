"""Settings of the bedside alarms and the kiosk."""

from typing import Literal

from pydantic import ValidationInfo, field_validator

from appliance.settings.section import Section, setting

NEXT_STEP_LETTERS = 60  # two lines of a small colour screen


class Limits(Section):
    """A section in which each `..._high_bpm` follows its `..._low_bpm`."""

    @field_validator("pulse_high_bpm", "breathing_high_bpm", check_fields=False)
    @classmethod
    def _above_low(cls, high: int, info: ValidationInfo) -> int:
        low = info.data.get(str(info.field_name).replace("high", "low"))
        if low is not None and high <= low:
            raise ValueError(f"Must be above the low limit, which is {low}.")
        return high


class Alarms(Limits):
    """When a bedside box raises an alarm."""

    pulse_low_bpm: int = setting(
        50,
        "Alarm below this pulse. Under 40 cannot be measured, so 0 turns it off.",
        unit="bpm",
        ge=0,
        le=220,
    )
    pulse_high_bpm: int = setting(
        120,
        "Alarm above this pulse. Over 220 cannot be measured, so 250 turns it off.",
        unit="bpm",
        ge=1,
        le=250,
    )
    breathing_low_bpm: int = setting(
        8, "Alarm below this rate. Under 6 cannot be measured, so 0 turns it off.", unit="/min", ge=0, le=40
    )
    breathing_high_bpm: int = setting(
        30, "Alarm above this rate. Over 40 cannot be measured, so 60 turns it off.", unit="/min", ge=1, le=60
    )
    delay_s: int = setting(
        10,
        "How long a rate must be past a limit to start an alarm, or back to end it.",
        unit="s",
        ge=0,
        le=120,
    )
    pulse_hysteresis_bpm: int = setting(
        3, "How far inside its limit the pulse must come to end an alarm.", unit="bpm", ge=0, le=20
    )
    breathing_hysteresis_bpm: int = setting(
        1, "How far inside its limit breathing must come to end an alarm.", unit="/min", ge=0, le=5
    )
    no_reading_s: int = setting(
        30, "Technical alarm after this long without a pulse reading.", unit="s", ge=1, le=3600
    )
    silence_s: int = setting(120, "How long a silenced alarm stays silent.", unit="s", ge=1, le=3600)


class Kiosk(Limits):
    """The range that a kiosk's result is compared with, and what a visitor is told."""

    pulse_low_bpm: int = setting(50, "The lowest pulse that is within range.", unit="bpm", ge=0, le=220)
    pulse_high_bpm: int = setting(100, "The highest pulse that is within range.", unit="bpm", ge=1, le=250)
    next_step_within: str = setting(
        "", "What a visitor is told to do after a result within range.", max_length=NEXT_STEP_LETTERS
    )
    next_step_outside: str = setting(
        "Please tell the desk",
        "What a visitor is told to do after a result outside the range, or an irregular pulse.",
        max_length=NEXT_STEP_LETTERS,
    )
    next_step_not_measured: str = setting(
        "",
        "What a visitor who could not be measured is told to do, besides trying again.",
        max_length=NEXT_STEP_LETTERS,
    )
    sound: Literal["off", "tones", "speech"] = setting(
        "off",
        "Marks each instruction with a tone, or has the kiosk page speak it. A buzzer gives tones for both.",
    )
