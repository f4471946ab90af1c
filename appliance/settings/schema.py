"""Every setting under its dotted key, and validation that has a sentence for each wrong one."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from inspect import cleandoc, isclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args, get_origin

from pydantic import AfterValidator, ValidationError
from pydantic.fields import FieldInfo

from appliance.errors import PulseboxError
from appliance.events import Mode
from appliance.languages import CODES, ENGLISH
from appliance.settings.camera import Camera
from appliance.settings.care import Alarms, Kiosk
from appliance.settings.display import Buzzer, Display
from appliance.settings.history import History
from appliance.settings.measuring import Measuring
from appliance.settings.notifications import Notifications
from appliance.settings.offered import Offered
from appliance.settings.section import Section, setting
from appliance.settings.station import Hl7, Mqtt, Serial
from appliance.settings.time_zone import known_time_zone
from appliance.settings.web import Web

Value: TypeAlias = bool | int | float | str
if TYPE_CHECKING:
    LanguageCode: TypeAlias = str
else:
    LanguageCode = Literal[CODES]  # whichever catalogues there are


class Settings(Section):
    """What the box is for."""

    mode: Mode = setting("bedside", "Watch one person and raise alarms, or screen one person after another.")
    bed: str = setting(
        "pulsebox",
        "The name of the bed or kiosk, sent with every record.",
        min_length=1,
        max_length=64,
        coerce_numbers_to_str=True,
    )
    language: LanguageCode = setting(
        ENGLISH, "What a visitor or a patient reads, on the screen and the kiosk page."
    )
    time_zone: Annotated[str, AfterValidator(known_time_zone)] = setting(
        "",
        "For the times in records, and for dimming the screen at night. Empty takes the system's.",
        max_length=64,
    )
    camera: Camera = Camera()
    measuring: Measuring = Measuring()
    alarms: Alarms = Alarms()
    kiosk: Kiosk = Kiosk()
    display: Display = Display()
    buzzer: Buzzer = Buzzer()
    notifications: Notifications = Notifications()
    serial: Serial = Serial()
    hl7: Hl7 = Hl7()
    mqtt: Mqtt = Mqtt()
    history: History = History()
    web: Web = Web()


@dataclass(frozen=True)
class Entry:
    """One setting, as the form and the reference page need it."""

    section: str  # empty at the top level
    name: str
    default: Value
    title: str  # empty where the name will do
    help: str
    kind: type
    choices: tuple[Value, ...]
    minimum: float | None
    maximum: float | None
    offered: Offered | None
    unit: str
    secret: bool
    file_only: bool
    restart: bool

    @property
    def key(self) -> str:
        return f"{self.section}.{self.name}" if self.section else self.name


class InvalidSettings(PulseboxError):
    """`errors` has a sentence for each key that is wrong."""

    def __init__(self, errors: Mapping[str, str]) -> None:
        self.errors = dict(errors)
        said = [f"{key if key.isprintable() else ascii(key):.60}: {why}" for key, why in errors.items()]
        super().__init__(" ".join(said[:3]) + (f" And {len(said) - 3} more." if said[3:] else ""))


def _entry(section: str, name: str, field: FieldInfo) -> Entry:
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    kind = float if field.annotation is float else type(field.default)
    low, high = (
        next((getattr(limit, bound) for limit in field.metadata if hasattr(limit, bound)), None)
        for bound in ("ge", "le")
    )
    offered = next((mark for mark in field.metadata if isinstance(mark, Offered)), None)
    title, help = field.title or "", field.description or ""
    marks: Any = field.json_schema_extra
    return Entry(section, name, field.default, title, help, kind, choices, low, high, offered, **marks)


def _entries(section: str, model: type[Section]) -> Iterator[Entry]:
    for name, field in model.model_fields.items():
        if not isinstance(field.default, Section):
            yield _entry(section, name, field)


_SECTIONS: dict[str, type[Section]] = {"": Settings} | {
    name: field.annotation
    for name, field in Settings.model_fields.items()
    if isclass(field.annotation) and issubclass(field.annotation, Section)
}
SECTION_HELP = {name: " ".join(cleandoc(model.__doc__ or "").split()) for name, model in _SECTIONS.items()}
ENTRIES = {entry.key: entry for name, model in _SECTIONS.items() for entry in _entries(name, model)}


def flatten(settings: Settings) -> dict[str, Value]:
    return {
        key: getattr(getattr(settings, entry.section) if entry.section else settings, entry.name)
        for key, entry in ENTRIES.items()
    }


def validate(values: Mapping[str, object]) -> Settings:
    """The defaults with `values` laid over them. Text, as from a form or a command line, is converted."""
    errors = {key: _unknown(key) for key in values if key not in ENTRIES}
    tables: dict[str, Any] = {}
    for key, entry in ENTRIES.items():
        table = tables.setdefault(entry.section, {}) if entry.section else tables
        table[entry.name] = _as_meant(entry, values.get(key, entry.default))
    try:
        settings = Settings.model_validate(tables)
    except ValidationError as invalid:
        for error in invalid.errors():
            key, sentence = ".".join(map(str, error["loc"])), _sentence(error["msg"])
            # A rule over a whole section begins with the name of the setting that it is about.
            named = f"{key}.{sentence.split()[0].rstrip(',')}"
            errors[named if named in ENTRIES else key] = sentence
    if errors:
        raise InvalidSettings(errors)
    return settings


def _as_meant(entry: Entry, value: object) -> object:
    """Settle what pydantic would refuse ("90" for a choice of 90) or misread (true as 1)."""
    for choice in entry.choices:
        if str(choice).casefold() == str(value).strip().casefold():
            return choice
    if isinstance(value, bool):
        return value if entry.kind is bool else None
    if isinstance(value, str) and any("\ud800" <= c <= "\udfff" for c in value):
        return None  # half a character, which JSON can carry and no file can hold
    if isinstance(value, str) and entry.kind is not str:
        # Many phones' number pads have only a decimal comma. With three digits after it, it may not be one.
        return re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", value.strip())
    return value


def _unknown(key: str) -> str:
    if key in SECTION_HELP:
        return f"This is a section, not a setting. Write it as [{key}]."
    key = key.casefold()
    name = key.rpartition(".")[2]
    # The right name under the wrong heading is the commonest slip, and spelling alone would miss it.
    namesakes = [other for other, entry in ENTRIES.items() if entry.name == name]
    nearest = get_close_matches(key[:100], namesakes or list(ENTRIES), n=1, cutoff=0)[0]
    return f"No such setting. The nearest is {nearest}."


def _sentence(message: str) -> str:
    message = message.removeprefix("Value error, ").split(", unable to ")[0]
    for theirs, ours in (
        ("Input should be a valid integer", "Must be a whole number"),
        ("Input should be a valid number", "Must be a number"),
        ("Input should be a valid boolean", "Must be true or false"),
        ("Input should be a valid string", "Must be text, in quotes"),
        ("Input should", "Must"),
        ("String should", "Must"),
        ("greater than or equal to", "at least"),
        ("less than or equal to", "at most"),
    ):
        message = message.replace(theirs, ours)
    return message if message.endswith(".") else f"{message}."
