"""The vocabulary of the running box: alarms, kiosk visits, and the snapshot that every output draws on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self, TypeAlias

from appliance.alarm_kinds import AlarmKind, Priority, alarm_kind
from appliance.errors import Fault
from appliance.readings import Reading, Waves

Mode: TypeAlias = Literal["bedside", "kiosk"]
KioskStage: TypeAlias = Literal["inviting", "guiding", "measuring", "result"]


@dataclass(frozen=True)
class Stamp:
    """Wall time, which only labels records."""

    time: datetime  # with its UTC offset
    clock_set: bool  # false until the board's clock has been synchronised


@dataclass(frozen=True)
class Alarm:
    """An alarm that has started and not ended."""

    kind: str  # a key of `ALARM_KINDS`
    priority: Priority
    words: str  # at most 16 characters
    detail: str = ""  # the value and its limit, or why there is no reading
    silenced: bool = False

    @property
    def declared(self) -> AlarmKind:
        return alarm_kind(self.kind)


@dataclass(frozen=True)
class AlarmEvent:
    change: Literal["start", "silence", "end"]
    alarm: Alarm


@dataclass(frozen=True)
class WatchEvent:
    """A change in how the bed is watched, which the history keeps beside the alarms."""

    kind: Literal["standby", "limit"]
    change: Literal["start", "end", "changed"]
    words: str
    detail: str = ""


@dataclass(frozen=True)
class Limits:
    """A number's alarm limits. One that is turned off is None."""

    low: int | None
    high: int | None


@dataclass(frozen=True)
class KioskResult:
    """The one outcome of a visit."""

    outcome: Literal["within_range", "outside_range", "not_measured"]
    pulse_bpm: float | None = None
    breathing_bpm: float | None = None
    reason: str = ""  # with `not_measured`: the status that stood in the way
    irregular: bool | None = None


@dataclass(frozen=True)
class KioskView:
    """What a kiosk shows now."""

    stage: KioskStage
    words: str  # at most 16 characters
    detail: str = ""  # at most 16 characters
    progress: float = 0.0
    result: KioskResult | None = None
    qr_text: str = ""
    next_step: str = ""


@dataclass(frozen=True)
class Outline:
    """Where a visitor's face is drawn in the kiosk's ring."""

    x: float
    y: float
    size: float


@dataclass(frozen=True)
class Snapshot:
    """The state of the box, made once a second and at once when an alarm changes."""

    reading: Reading
    # The last 12 s, with gaps wherever there was no number. Outputs sweep out its final second during
    # the second after `taken_s`.
    waves: Waves
    taken_s: float  # monotonic clock
    stamp: Stamp
    bed: str
    mode: Mode = "bedside"
    simulated: bool = False
    alarms: tuple[Alarm, ...] = ()  # most urgent first
    standby: bool = False
    armed: bool = True  # false until somebody has been seen in the bed, and in standby
    limits: Mapping[str, Limits] = field(default_factory=dict)  # by the vital's key; none at a kiosk
    kiosk: KioskView | None = None
    events: tuple[AlarmEvent | KioskResult, ...] = ()  # new since the last snapshot
    watch_events: tuple[WatchEvent, ...] = ()  # likewise
    notices: tuple[Fault, ...] = ()  # faults and warnings that stand
    address: str = ""  # of the page, while the screen should show it
    setup_code: str = ""  # the one-time sign-in code, for the box's own screen only
    shedding: bool = False  # the board is too slow or too hot, so outputs should draw less often
    unheard: bool = False  # no alarm could be heard anywhere
    language: str = "en"
    outline: Outline | None = None
    kiosk_tones: bool = False

    @property
    def on_watch(self) -> bool:
        """Whether losing every sign of life would raise an alarm."""
        return self.mode == "bedside" and self.armed and not self.standby


@dataclass(frozen=True)
class Check:
    """One finding about the health of a part."""

    name: str
    level: Literal["ok", "warning", "failed", "skipped"]
    finding: str
    remedy: str = ""

    @classmethod
    def of(cls, name: str, fault: Fault, level: Literal["warning", "failed"] = "failed") -> Self:
        return cls(name, level, fault.finding, fault.remedy)

    @property
    def notice(self) -> Fault:
        """As it stands on the page and the screens, where no heading names the part."""
        return Fault(self.name, self.finding, self.remedy)
