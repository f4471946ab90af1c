"""Settings of the bedside alarms and the kiosk."""

from typing import Any, Literal, TypeAlias

from pydantic import ValidationInfo, field_validator

from appliance.alarm_kinds import BREATHING_HIGH, BREATHING_LOW, LIMIT_KINDS, PULSE_HIGH, PULSE_LOW, AlarmKind
from appliance.events import Limits
from appliance.settings.section import Section, setting
from appliance.vital_signs import BREATHING, PULSE

OFF = 0
ALSO_OFF = 250  # how the first release turned the high pulse limit off
SHORTEST_PAUSE_S = 10  # anything shorter is the pause between two slow breaths

KioskSound: TypeAlias = Literal["off", "tones", "speech"]

NEXT_STEP_LETTERS = 60  # two lines of a small colour screen


class Range(Section):
    """A section in which each `..._high_...` follows its `..._low_...`."""

    @field_validator("*")
    @classmethod
    def _above_low(cls, value: Any, info: ValidationInfo) -> Any:
        low = info.data.get(str(info.field_name).replace("_high_", "_low_"))  # only earlier fields are there
        if low is not None and OFF < value <= low:
            raise ValueError(f"Must be above the low limit, which is {low}.")
        return value


def _limit(kind: AlarmKind, default: int, most: int) -> Any:
    vital = kind.number
    side, end = (
        ("above", f"Over {vital.highest}") if kind.direction > 0 else ("below", f"Under {vital.lowest}")
    )
    help = f"Alarm {side} this rate. {end} cannot be measured. 0 turns it off."
    return setting(default, help, unit=vital.unit.symbol, ge=OFF, le=most)


class Alarms(Range):
    """When a bedside box raises an alarm."""

    pulse_low_bpm: int = _limit(PULSE_LOW, 50, PULSE.highest)
    pulse_high_bpm: int = _limit(PULSE_HIGH, 120, ALSO_OFF)
    breathing_low_bpm: int = _limit(BREATHING_LOW, 8, BREATHING.highest)
    breathing_high_bpm: int = _limit(BREATHING_HIGH, 30, BREATHING.highest)
    no_breathing_s: int = setting(
        20,
        "Alarm when breathing that was seen has stopped for this long. 0 turns it off.",
        unit="s",
        ge=0,
        le=120,
    )
    bed_empty_s: int = setting(
        0, "Alarm when the bed has been empty for this long. 0 turns it off.", unit="s", ge=0, le=3600
    )
    irregular_pulse: bool = setting(False, "Alarm when the pulse is irregular.")
    pulse_required: bool = setting(
        False, "Sound the alarm for a missing pulse even while breathing is still measured."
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

    @field_validator("no_breathing_s")
    @classmethod
    def _longer_than_a_breath(cls, seconds: int) -> int:
        if OFF < seconds < SHORTEST_PAUSE_S:
            raise ValueError(f"Must be at least {SHORTEST_PAUSE_S}, or 0 to turn the alarm off.")
        return seconds

    def limit(self, kind: AlarmKind) -> int | None:
        """None for one that is turned off, or that no rate can pass."""
        limit: int = getattr(self, kind.setting)
        passable = limit < kind.number.highest if kind.direction > 0 else limit > kind.number.lowest
        return limit if passable and limit != OFF else None

    def limits(self) -> dict[str, Limits]:
        """By the vital's key."""
        sides = {(kind.number.key, kind.direction): self.limit(kind) for kind in LIMIT_KINDS}
        return {key: Limits(sides.get((key, -1)), sides.get((key, 1))) for key, _ in sides}

    def unreachable(self) -> dict[str, str]:
        """A sentence, by dotted key, for each limit that looks set but can never raise its alarm."""
        return {
            f"alarms.{kind.setting}": f"This limit can never be passed, since the box measures from "
            f"{kind.number.lowest} to {kind.number.highest}. Choose one between those, or 0 to turn it off."
            for kind in LIMIT_KINDS
            if self.limit(kind) is None and getattr(self, kind.setting) not in (OFF, ALSO_OFF)
        }


class Kiosk(Range):
    """The range that a kiosk's result is compared with, and what a visitor is told."""

    pulse_low_bpm: int = setting(50, "The lowest pulse that is within range.", unit="bpm", ge=0, le=220)
    pulse_high_bpm: int = setting(100, "The highest pulse that is within range.", unit="bpm", ge=1, le=250)
    longer_look: bool = setting(False, "Measure for 30 to 45 seconds, and give breathing and rhythm too.")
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
    sound: KioskSound = setting(
        "off",
        "Marks each instruction with a tone, or has the kiosk page speak it. A buzzer gives tones for both.",
    )
