"""The settings form, laid out from the schema."""

import re
from dataclasses import dataclass

from appliance.events import Mode
from appliance.languages import CODES, language
from appliance.settings.schema import ENTRIES, SECTION_HELP, Entry, Value, flatten
from appliance.settings.store import SettingsStore
from appliance.settings.time_zone import time_zones
from appliance.web.backend import Testable
from appliance.web.devices import options

FIRST: dict[Mode, tuple[str, ...]] = {
    "bedside": (
        "alarms.pulse_low_bpm",
        "alarms.pulse_high_bpm",
        "alarms.breathing_low_bpm",
        "alarms.breathing_high_bpm",
        "alarms.no_breathing_s",
        "alarms.bed_empty_s",
        "alarms.irregular_pulse",
        "bed",
    ),
    "kiosk": (
        "kiosk.pulse_low_bpm",
        "kiosk.pulse_high_bpm",
        "kiosk.next_step_outside",
        "kiosk.longer_look",
        "kiosk.sound",
        "language",
        "bed",
    ),
}
UNUSED: dict[Mode, str] = {"bedside": "kiosk", "kiosk": "alarms"}  # the section that goes last
TITLES = {"": "General", "serial": "Serial line", "web": "Page"}
LABELS = {"bed": "Name", "mode": "Use", "camera.source": "Camera", "display.driver": "Kind of screen"}
TESTS: dict[str, Testable] = {
    "display": "display",
    "buzzer": "buzzer",
    "notifications": "notifications",
    "serial": "station",
    "hl7": "station",
    "mqtt": "station",
}
SPELLINGS = {"ack": "ACK", "dc": "DC", "hl7": "HL7", "i2c": "I2C", "lan": "LAN", "mqtt": "MQTT"}


@dataclass(frozen=True)
class Field:
    entry: Entry
    label: str
    text: str  # the value as the form shows it, and empty for a secret
    is_set: bool
    options: dict[str, str]  # value: label, for a setting that is picked from a list
    lock: str  # why the page cannot change it

    @property
    def span(self) -> str:
        low, high = self.entry.minimum, self.entry.maximum
        return "" if low is None or high is None else f"{_text(low)} to {_text(high)}"


@dataclass(frozen=True)
class Group:
    name: str
    title: str
    help: str
    fields: list[Field]
    test: Testable | None


def fields(store: SettingsStore) -> dict[str, Field]:
    """Every setting, by dotted key."""
    values = flatten(store.current)
    return {key: _field(entry, values[key], store) for key, entry in ENTRIES.items()}


def layout(store: SettingsStore) -> tuple[list[Field], list[Group]]:
    """The few settings that matter for the box's use, and the rest by section."""
    mode, rest = store.current.mode, fields(store)
    first = [rest.pop(key) for key in FIRST[mode]]
    groups = [
        Group(
            section or "general",
            TITLES.get(section) or _words(section),
            help,
            [field for field in rest.values() if field.entry.section == section],
            TESTS.get(section),
        )
        for section, help in SECTION_HELP.items()
    ]
    return first, sorted(groups, key=lambda group: group.name == UNUSED[mode])


def _field(entry: Entry, value: Value, store: SettingsStore) -> Field:
    choices = {_text(choice): _text(choice) for choice in entry.choices}
    if entry.key == "language":
        choices = {code: language(code).name for code in CODES}
    elif entry.key == "time_zone":
        choices = {
            zone: zone.replace("_", " ") or "As the system" for zone in ("", str(value), *time_zones())
        }
    lock = ""
    if entry.key in store.overridden:
        lock = "Set on the command line"
    elif entry.file_only:
        lock = "Settings file only"
    return Field(
        entry,
        entry.title or LABELS.get(entry.key) or _words(re.sub(r"_(bpm|s|hz|days)$", "", entry.name)),
        "" if entry.secret else _text(value),
        bool(value),
        options(entry, value) if entry.offered else choices,
        lock,
    )


def _text(value: Value) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _words(name: str) -> str:
    words = " ".join(SPELLINGS.get(word, word) for word in name.split("_"))
    return words[0].upper() + words[1:]
