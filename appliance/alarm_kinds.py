"""Each alarm, declared once. `care/` decides when it stands, and every output follows `ALARM_KINDS`."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from appliance.vital_signs import BREATHING, IRREGULAR, PRESENCE, PULSE, Number, Vital

Priority: TypeAlias = Literal["high", "medium", "low"]  # a low one is shown and recorded, but makes no sound

PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")


@dataclass(frozen=True)
class AlarmKind:
    key: str  # its name in every record
    priority: Priority  # at its most urgent; a technical alarm is low while little depends on it
    words: str  # at most 16 characters
    advice: str  # what to do, in one or two sentences
    vital: Vital | None = None  # the one that it is about, which takes its colour
    direction: int = 0  # 1 for a number's upper limit and -1 for its lower one
    technical: bool = False  # about the box's watch rather than about the person
    part: str = ""  # the output whose failure it reports

    @property
    def number(self) -> Number:
        """A limit's vital."""
        assert isinstance(self.vital, Number)
        return self.vital

    @property
    def setting(self) -> str:
        """A limit's name in the section `alarms`: its key, and then its vital's unit."""
        return self.key + self.number.key.removeprefix(self.number.name)


_GO = "Go to the person now."

NO_BREATHING = AlarmKind("no_breathing", "high", "No breathing", _GO, BREATHING)
PULSE_HIGH = AlarmKind("pulse_high", "high", "Pulse high", _GO, PULSE, 1)
PULSE_LOW = AlarmKind("pulse_low", "high", "Pulse low", _GO, PULSE, -1)
BREATHING_LOW = AlarmKind("breathing_low", "high", "Breathing low", _GO, BREATHING, -1)
BREATHING_HIGH = AlarmKind("breathing_high", "medium", "Breathing high", "Look at the person.", BREATHING, 1)
IRREGULAR_PULSE = AlarmKind(
    "irregular_pulse", "medium", "Irregular pulse", "Look at the person, and feel their pulse.", IRREGULAR
)
BED_EMPTY = AlarmKind("bed_empty", "medium", "Bed empty", "Find the person, or choose standby.", PRESENCE)
NO_READING = AlarmKind(
    "no_reading", "medium", "No reading", "Look at the person, then at the light and the aim.", technical=True
)
BREATHING_LOST = AlarmKind(
    "breathing_lost",
    "medium",
    "Breathing unseen",
    "Look at the person's breathing, then check that the camera sees their chest.",
    technical=True,
)


def _failed(part: str, words: str, advice: str) -> AlarmKind:
    return AlarmKind(f"{part}_failed", "medium", words, f"{advice} See Health.", technical=True, part=part)


BUZZER_FAILED = _failed("buzzer", "Buzzer failed", "The box cannot sound alarms.")
STATION_FAILED = _failed("station", "No station link", "Alarms do not reach the station.")
SCREEN_FAILED = _failed("screen", "Screen failed", "The box's screen shows nothing.")
PAGE_FAILED = AlarmKind(
    "page_failed",
    "medium",
    "Page closed",
    "No phone can show or sound this box's alarms. Its screen, or pulsebox doctor, says why.",
    technical=True,
    part="page",
)

# Of two that stand with the same priority, the earlier here is shown first.
ALARM_KINDS = {
    kind.key: kind
    for kind in (
        NO_BREATHING,
        PULSE_HIGH,
        PULSE_LOW,
        BREATHING_LOW,
        BREATHING_HIGH,
        IRREGULAR_PULSE,
        BED_EMPTY,
        NO_READING,
        BREATHING_LOST,
        BUZZER_FAILED,
        STATION_FAILED,
        SCREEN_FAILED,
        PAGE_FAILED,
    )
}
LIMIT_KINDS = tuple(kind for kind in ALARM_KINDS.values() if kind.direction)


def alarm_kind(key: str) -> AlarmKind:
    """Also for a key that only a newer box knows, which must be shown rather than dropped."""
    return ALARM_KINDS.get(key) or AlarmKind(key, "medium", key.replace("_", " ").capitalize(), _GO)
