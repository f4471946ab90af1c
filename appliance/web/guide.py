"""What the first-start guide offers."""

from dataclasses import dataclass

from appliance.alarm_kinds import BREATHING_HIGH, BREATHING_LOW, PULSE_HIGH, PULSE_LOW
from appliance.settings.care import Alarms

_KINDS = (PULSE_LOW, PULSE_HIGH, BREATHING_LOW, BREATHING_HIGH)


@dataclass(frozen=True)
class Age:
    name: str
    years: str
    limits: dict[str, int]  # by dotted key


def _age(name: str, years: str, *limits: int) -> Age:
    return Age(name, years, {f"alarms.{kind.setting}": n for kind, n in zip(_KINDS, limits, strict=True)})


# Starting points, each a little outside the rates that are usual for the age, asleep or awake.
AGES = (
    _age("Adult", "13 and over", *(getattr(Alarms(), kind.setting) for kind in _KINDS)),
    _age("Child", "1 to 12", 55, 150, 12, 40),
    _age("Infant", "Under 1", 80, 190, 20, 60),
)
