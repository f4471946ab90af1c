"""The settings form, laid out from the schema."""

import re
from dataclasses import dataclass

from appliance.languages import CODES, language
from appliance.settings.schema import ENTRIES, SECTION_HELP, Entry, Value, flatten
from appliance.settings.store import SettingsStore
from appliance.settings.time_zone import time_zones
from appliance.web.backend import Testable
from appliance.web.devices import options

TESTS: dict[str, Testable] = {
    "display": "display",
    "buzzer": "buzzer",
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


def groups(store: SettingsStore) -> list[Group]:
    values = flatten(store.current)
    fields = [_field(entry, values[key], store) for key, entry in ENTRIES.items()]
    return [
        Group(
            section or "general",
            _words(section or "general"),
            help,
            [field for field in fields if field.entry.section == section],
            TESTS.get(section),
        )
        for section, help in SECTION_HELP.items()
    ]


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
        entry.title or _words(re.sub(r"_(bpm|s|hz|days)$", "", entry.name)),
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
