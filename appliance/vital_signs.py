"""Each vital, declared once. The history, the feeds, the exports, the API and the page follow `VITALS`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias, TypeVar

from appliance.readings import Presence, Reading, whole_rate

Value: TypeAlias = float | bool | str | None  # None is "not known", and never 0 or false
Class = TypeVar("Class", bound=type)

UNKNOWN = "--"


class Code(NamedTuple):
    """A term of LOINC or of MDC (ISO/IEEE 11073-10101), with the name that it has there."""

    code: str
    name: str


class Unit(NamedTuple):
    symbol: str  # beside a number on a screen
    words: str
    ucum: str
    mdc: Code
    home_assistant: str  # which forgets a sensor's statistics if this changes


@dataclass(frozen=True, kw_only=True, eq=False)
class Vital(ABC):
    """Something that the box says of a person each second."""

    key: str  # its field in `Reading`, and its name in every record
    name: str  # without the unit, for charts, sensors and settings
    label: str
    meaning: str  # one sentence, for the API's description and the metrics
    loinc: Code | None = None  # a FHIR export holds the numbers that have one
    mdc: Code | None = None  # HL7 uses a local code for those that have none
    by_method: bool = False  # a paper's method can give it, so it counts only where `Reading.verified`

    @property
    @abstractmethod
    def kind(self) -> type[Any]:
        """The type of a value that is known."""

    @abstractmethod
    def words(self, value: Any) -> str:
        """A value for a person to read, without its unit."""

    def of(self, reading: Reading) -> Value:
        value: Value = getattr(reading, self.key)
        return value.value if isinstance(value, StrEnum) else value

    def trusted(self, reading: Reading) -> Value:
        """The value that an alarm or a kiosk's result may rest on."""
        return self.of(reading) if reading.verified or not self.by_method else None


@dataclass(frozen=True, kw_only=True, eq=False)
class Number(Vital):
    unit: Unit
    lowest: int  # that can be measured
    highest: int
    usual: tuple[int, int]  # a chart's axis spans at least this
    fhir_profile: str = ""

    @property
    def kind(self) -> type[Any]:
        return float

    def words(self, value: float | None) -> str:
        return UNKNOWN if value is None else str(whole_rate(value))


@dataclass(frozen=True, kw_only=True, eq=False)
class Flag(Vital):
    if_true: str
    if_false: str

    @property
    def kind(self) -> type[Any]:
        return bool

    def words(self, value: bool | None) -> str:
        return UNKNOWN if value is None else self.if_true if value else self.if_false


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice(Vital):
    choices: type[StrEnum]

    @property
    def kind(self) -> type[Any]:
        return self.choices

    def words(self, value: str | None) -> str:
        return UNKNOWN if value is None else value.replace("_", " ").capitalize()


PULSE = Number(
    key="pulse_bpm",
    name="pulse",
    label="Pulse",
    meaning="The pulse.",
    unit=Unit("bpm", "beats/minute", "/min", Code("264864", "MDC_DIM_BEAT_PER_MIN"), "bpm"),
    lowest=30,
    highest=230,
    usual=(60, 90),
    loinc=Code("8867-4", "Heart rate"),
    mdc=Code("149514", "MDC_PULS_RATE"),
    fhir_profile="heartrate",
    by_method=True,
)
BREATHING = Number(
    key="breathing_bpm",
    name="breathing",
    label="Breathing",
    meaning="The breathing rate.",
    unit=Unit("/min", "breaths/minute", "/min", Code("264928", "MDC_DIM_RESP_PER_MIN"), "breaths/min"),
    lowest=4,
    highest=70,
    usual=(10, 20),
    loinc=Code("9279-1", "Respiratory rate"),
    mdc=Code("151562", "MDC_RESP_RATE"),
    fhir_profile="resprate",
)
PRESENCE = Choice(
    key="presence",
    name="presence",
    label="Presence",
    meaning="Whether somebody is in the bed, and whether they are moving.",
    choices=Presence,
)
IRREGULAR = Flag(
    key="irregular",
    name="irregular",
    label="Rhythm",
    meaning="Whether the pulse is irregular.",
    if_true="Irregular pulse",
    if_false="Regular pulse",
)
SDNN = Number(
    key="sdnn_ms",
    name="sdnn",
    label="Variability (SDNN)",
    meaning="The standard deviation of the last minute's normal intervals between beats.",
    unit=Unit("ms", "ms", "ms", Code("264338", "MDC_DIM_MILLI_SEC"), "ms"),
    lowest=0,
    highest=500,
    usual=(20, 60),
    loinc=Code("80404-7", "R-R interval.standard deviation (Heart rate variability)"),
)

# Add at the end only: the columns of a CSV file come in this order, and programs read them by position.
VITALS: tuple[Vital, ...] = (PULSE, BREATHING, PRESENCE, IRREGULAR, SDNN)
NUMBERS = tuple(vital for vital in VITALS if isinstance(vital, Number))


def with_vitals(*columns: str) -> tuple[str, ...]:
    """A table's first columns, which keep their places, and then each vital that is not among them."""
    return (*columns, *(vital.key for vital in VITALS if vital.key not in columns))


def having(kinds: Mapping[str, Any]) -> Callable[[Class], Class]:
    """Give a class a field for each vital, None by default. It goes between `@dataclass` and the class."""

    def add_fields(cls: Class) -> Class:
        for name, kind in kinds.items():
            cls.__annotations__[name] = kind | None
            setattr(cls, name, None)
        return cls

    return add_fields


def values_of(reading: Reading) -> dict[str, Value]:
    return {vital.key: vital.of(reading) for vital in VITALS}


READING_FIELDS = with_vitals(
    "t", "status", "pulse_bpm", "breathing_bpm", "quality", "beats", "mean_bpm", "method", "verified"
)


def fields_of(reading: Reading) -> dict[str, object]:
    """What `analyze` prints of a reading, and every output carries."""
    fields = {name: getattr(reading, name) for name in READING_FIELDS}
    return fields | values_of(reading) | {"status": reading.status.value}
