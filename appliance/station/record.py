"""What the station is told, whatever the format, and when."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from appliance.events import AlarmEvent, KioskResult, Snapshot
from appliance.readings import Status
from appliance.vital_signs import VITALS, Value, Vital, fields_of

# These always travel in order, and are the first to go from a full outbox.
ROUTINE_KINDS = ("reading", "heartbeat")
MAX_DETAIL = 200  # a logger of release 0.1 refuses a longer one

Count = Annotated[int, Field(ge=0, lt=2**63)]
Word = Annotated[str, Field(pattern=r"^[a-z0-9_]{0,32}$")]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Record(NamedTuple):
    """One line or message. The outbox goes by position, so a new field goes last and has a default."""

    bed: Annotated[str, Field(min_length=1, max_length=64)]
    run: Annotated[str, Field(pattern=r"^[0-9a-z]{8}$")]  # new at each start, so that no id is used twice
    seq: Count
    time: Annotated[str, Field(pattern=r"^\d[0-9TZ:.+-]{19,39}$")]  # ISO 8601, with the UTC offset
    clock_set: bool
    delay_s: Amount | None  # from making to sending; unknown for a record of an earlier run
    kind: Word  # reading, alarm, kiosk, heartbeat or test
    simulated: bool
    t: Count
    status: Word
    pulse_bpm: Amount | None
    breathing_bpm: Amount | None
    quality: Amount
    beats: Count
    mean_bpm: Amount | None
    method: Word
    verified: bool
    standby: bool
    alarms: list[Word]
    silenced: list[Word]
    event: Word = ""  # an alarm's change, or a kiosk's outcome
    alarm: Word = ""  # the one that changed
    priority: Word = ""  # of the alarm that changed, else of the most urgent
    detail: Annotated[str, Field(max_length=MAX_DETAIL)] = ""
    # Those from here on are missing from `csv` version 1, and from what release 0.1 sends.
    box: Word = ""  # tells apart two boxes with one bed name
    on_watch: bool | None = None
    priorities: list[Word] = []  # of `alarms`, one each; never changed in place  # noqa: RUF012
    vitals: Mapping[str, Value] = {}  # those that have no field above, where they are known

    @property
    def id(self) -> str:
        return f"{self.run}-{self.seq}"

    @property
    def routine(self) -> bool:
        return self.kind in ROUTINE_KINDS

    def fields(self) -> dict[str, Any]:
        """Every one of `FIELDS` by name."""
        known = self._asdict() | dict(self.vitals)
        return {name: known.get(name) for name in FIELDS}

    def value(self, vital: Vital) -> Value:
        value: Value = getattr(self, vital.key) if vital.key in self._fields else self.vitals.get(vital.key)
        return value


FURTHER_VITALS = tuple(vital for vital in VITALS if vital.key not in Record._fields)
FIELDS = (*(name for name in Record._fields if name != "vitals"), *(vital.key for vital in FURTHER_VITALS))


class Reply(NamedTuple):
    """The far end's word on a record."""

    id: str
    refusal: str = ""  # why it was not taken
    for_now: bool = False  # the refusal may pass, so the record is to be sent again


class Schedule:
    """Picks from snapshots the records of one link. The outbox numbers them."""

    def __init__(self, interval_s: int) -> None:
        self._interval_s = interval_s
        self._last_t: int | None = None

    def records(self, snapshot: Snapshot) -> Iterator[Record]:
        for event in snapshot.events:
            yield alarm_record(snapshot, event) if isinstance(event, AlarmEvent) else _result(snapshot, event)
        t = snapshot.reading.t
        if self._last_t is None or not 0 <= t - self._last_t < self._interval_s:
            self._last_t = t
            yield without_numbers(snapshot, "heartbeat") if snapshot.mode == "kiosk" else _reading(snapshot)


def without_numbers(snapshot: Snapshot, kind: str) -> Record:
    """A sign of life that tells nothing about the person in view."""
    status = snapshot.reading.status
    return _blank(_reading(snapshot), Status.ACQUIRING if status is Status.MEASURING else status)._replace(
        kind=kind
    )


def end_of(start: Record, why: str, time: str, clock_set: bool) -> Record:
    """The end of an alarm that the box no longer watches, or cannot tell this link about."""
    return _blank(start, Status.NO_CAMERA)._replace(
        time=time,
        clock_set=clock_set,
        event="end",
        detail=why,
        alarms=[],
        silenced=[],
        priorities=[],
        on_watch=None,
    )


def _blank(record: Record, status: Status) -> Record:
    return record._replace(
        status=status.value,
        pulse_bpm=None,
        breathing_bpm=None,
        quality=0.0,
        beats=0,
        mean_bpm=None,
        verified=False,
        vitals={},
    )


def _reading(snapshot: Snapshot) -> Record:
    measured: dict[str, Any] = fields_of(snapshot.reading)
    further = {vital.key: measured.pop(vital.key) for vital in FURTHER_VITALS}
    return Record(
        **measured,
        bed=snapshot.bed,
        run="",
        seq=0,
        time=snapshot.stamp.time.isoformat(timespec="seconds"),
        clock_set=snapshot.stamp.clock_set,
        delay_s=None,
        kind="reading",
        simulated=snapshot.simulated,
        standby=snapshot.standby,
        alarms=[alarm.kind for alarm in snapshot.alarms],
        silenced=[alarm.kind for alarm in snapshot.alarms if alarm.silenced],
        priority=snapshot.alarms[0].priority if snapshot.alarms else "",
        on_watch=snapshot.on_watch,
        priorities=[alarm.priority for alarm in snapshot.alarms],
        vitals={key: value for key, value in further.items() if value is not None},
    )


def alarm_record(snapshot: Snapshot, event: AlarmEvent) -> Record:
    # A change to kiosk mode ends the standing alarms, by when the person in view is a visitor.
    state = without_numbers(snapshot, "alarm") if snapshot.mode == "kiosk" else _reading(snapshot)
    alarm = event.alarm
    return state._replace(
        kind="alarm",
        event=event.change,
        alarm=alarm.kind,
        priority=alarm.priority,
        detail=alarm.detail[:MAX_DETAIL],
    )


def _result(snapshot: Snapshot, result: KioskResult) -> Record:
    record = without_numbers(snapshot, "kiosk")._replace(event=result.outcome)
    if result.pulse_bpm is None:
        return record._replace(status=result.reason)
    return record._replace(
        status=Status.MEASURING.value,
        pulse_bpm=result.pulse_bpm,
        breathing_bpm=result.breathing_bpm,
        quality=snapshot.reading.quality,
        verified=True,
        vitals={
            vital.key: value
            for vital in FURTHER_VITALS
            if (value := getattr(result, vital.key, None)) is not None
        },
    )
