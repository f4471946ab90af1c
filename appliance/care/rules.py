"""One rule for each alarm. Each second it says whether its alarm should stand, and with what detail."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Protocol

from appliance import alarm_kinds
from appliance.alarm_kinds import AlarmKind
from appliance.care.evidence import Evidence
from appliance.events import Alarm
from appliance.readings import Chest, Presence, Reading, Status
from appliance.settings.care import Alarms

SETTLING_S = 20  # after a movement, in which breathing is usually found again
RESTLESS_S = 60  # the longest that movement can put off the sound of `no_reading`
BREATHS_BACK_S = 2  # one twitch of the chest must not end `no_breathing`
FAILED_S, MENDED_S = 10, 2  # a part that is only starting, or reconnecting, has not failed

_LOST = "Signal lost"
_OFF = "Turned off"


@dataclass(frozen=True)
class Second:
    """All that a rule may go by."""

    reading: Reading
    now_s: float
    settings: Alarms
    on_watch: bool
    standing: Mapping[str, Alarm]  # by kind, with the verdicts of the earlier rules already in it
    failed: Set[str]  # the parts that do not work now


class Verdict(NamedTuple):
    stands: bool
    detail: str = ""  # why it stands, or why it ends
    quiet: bool = False  # it stands at low priority


class Rule(Protocol):
    @property
    def kind(self) -> AlarmKind: ...

    def judge(self, second: Second) -> Verdict: ...


def has_sign_of_life(reading: Reading) -> bool:
    return reading.trusted_pulse_bpm is not None or reading.breathing_bpm is not None


def is_occupied(reading: Reading) -> bool:
    """Whether somebody is seen in the bed, measurable or not."""
    seen = reading.subject is not None if reading.presence is None else reading.presence is not Presence.EMPTY
    return seen or has_sign_of_life(reading)


class _Weighed:
    """A rule that changes its mind only on evidence."""

    def __init__(self, kind: AlarmKind) -> None:
        self.kind = kind
        self._evidence = Evidence()

    def _off(self) -> Verdict:
        self._evidence = Evidence()
        return Verdict(False, _OFF)

    def _no_news(self, second: Second) -> Verdict:
        """No number neither ends an alarm nor undoes the evidence for one, unless the person has left."""
        standing = self.kind.key in second.standing
        if second.reading.presence is Presence.EMPTY:
            self._evidence.outlasts(0, speaks_for=False)
        else:
            self._evidence.wait(second.settings.no_reading_s)
        return Verdict(standing, _LOST)

    def _weigh(self, second: Second, detail: str, *, bad: bool, good: bool) -> Verdict:
        standing = self.kind.key in second.standing
        turned = self._evidence.outlasts(second.settings.delay_s, good if standing else bad)
        return Verdict(standing != turned, detail)


class Limit(_Weighed):
    def judge(self, second: Second) -> Verdict:
        kind, vital = self.kind, self.kind.number
        limit, value = second.settings.limit(kind), vital.trusted(second.reading)
        if limit is None:
            return self._off()
        if value is None:
            return self._no_news(second)
        excess = kind.direction * (float(value) - limit)
        margin = getattr(second.settings, vital.key.replace(vital.name, f"{vital.name}_hysteresis"), 0)
        return self._weigh(second, f"{value:g}, limit {limit}", bad=excess > 0, good=excess <= -margin)


class IrregularPulse(_Weighed):
    def judge(self, second: Second) -> Verdict:
        irregular = second.reading.irregular
        if not second.settings.irregular_pulse:
            return self._off()
        if irregular is None:
            return self._no_news(second)
        return self._weigh(second, "" if irregular else "Regular again", bad=irregular, good=not irregular)


class NoBreathing(_Weighed):
    """Only a chest that is seen to be still starts it, and only one that is seen to breathe ends it."""

    def judge(self, second: Second) -> Verdict:
        reading, limit_s = second.reading, second.settings.no_breathing_s
        if not limit_s:
            return self._off()
        still = reading.chest is Chest.STILL
        detail = f"Still for {reading.still_s} s"
        if self.kind.key not in second.standing:
            return Verdict(
                still and reading.still_s >= limit_s and reading.presence is not Presence.MOVING, detail
            )
        breathing = not still and (reading.chest is Chest.BREATHING or reading.breathing_bpm is not None)
        if not (still or breathing):
            return self._no_news(second)
        back = self._evidence.outlasts(BREATHS_BACK_S, breathing)
        return Verdict(not back, "Breathing again" if breathing else detail)


class BedEmpty:
    kind = alarm_kinds.BED_EMPTY

    def __init__(self) -> None:
        self._since_s = inf

    def judge(self, second: Second) -> Verdict:
        if is_occupied(second.reading) or not second.on_watch:
            self._since_s = inf
            return Verdict(False, "Back in bed")
        if second.reading.presence is Presence.EMPTY:
            self._since_s = min(self._since_s, second.now_s)
        if not (delay_s := second.settings.bed_empty_s):
            return Verdict(False, _OFF)
        return Verdict(second.now_s - self._since_s >= delay_s)


class NoReading:
    """Stands when the pulse has been missing for too long, and sounds when breathing has been too."""

    kind = alarm_kinds.NO_READING

    def __init__(self, pulse_s: float, life_s: float) -> None:
        """Takes the times from which a pulse, and any sign of life, have been awaited."""
        self._pulse_s, self._life_s = pulse_s, life_s
        self._stirred_s = self._empty_s = -inf

    def judge(self, second: Second) -> Verdict:
        reading, now_s, settings = second.reading, second.now_s, second.settings
        away = alarm_kinds.BED_EMPTY.key in second.standing
        if reading.trusted_pulse_bpm is not None or away or not second.on_watch:
            self._pulse_s = self._life_s = now_s
            return Verdict(False, "Bed empty" if away else "Measuring again")
        if reading.breathing_bpm is not None:
            self._life_s = now_s
        if reading.presence is Presence.MOVING or reading.chest is Chest.BREATHING:
            self._stirred_s = now_s
        if reading.presence is Presence.EMPTY:
            self._empty_s = now_s
        overdue_s = now_s - self._life_s - settings.no_reading_s
        quiet = not settings.pulse_required and (overdue_s < 0 or self._can_wait(second, overdue_s))
        return Verdict(now_s - self._pulse_s >= settings.no_reading_s, _why_no_pulse(reading), quiet)

    def _can_wait(self, second: Second, overdue_s: float) -> bool:
        """Every excuse runs out, and none quiets an alarm that already sounds."""
        alarm, reading, settings = second.standing.get(self.kind.key), second.reading, second.settings
        if (alarm and alarm.priority != "low") or reading.status is Status.NO_CAMERA:
            return False
        just_out = second.now_s - self._empty_s < settings.no_reading_s
        if just_out and settings.bed_empty_s and overdue_s < settings.bed_empty_s:
            return True  # the owner has said how long the person may be away
        restless = is_occupied(reading) and second.now_s - self._stirred_s < SETTLING_S
        return restless and overdue_s < RESTLESS_S


def _why_no_pulse(reading: Reading) -> str:
    if reading.status is Status.MEASURING:
        return "Pulse unverified"
    left = reading.presence is Presence.EMPTY and reading.status is Status.NO_FACE
    return "Bed empty" if left else reading.status.words


class BreathingLost:
    """There is a pulse, but the breathing that was being measured no longer is, so a stop would be missed.

    That is common after a movement, and then makes no sound. With the person lying still it sounds, since
    breathing that has stopped can look just the same when something else moves the picture.
    """

    kind = alarm_kinds.BREATHING_LOST

    def __init__(self, measured_s: float | None) -> None:
        self.measured_s = measured_s  # None until this person's breathing has been measured
        self._moved_s = self._chest_s = -inf

    def judge(self, second: Second) -> Verdict:
        reading, now_s = second.reading, second.now_s
        if reading.presence is Presence.MOVING:
            self._moved_s = now_s
        if reading.chest is not Chest.UNSEEN:
            self._chest_s = now_s
        if reading.breathing_bpm is not None:
            self.measured_s = now_s
        elif reading.presence is Presence.EMPTY:
            self.measured_s = None
        if self.measured_s is None or now_s - self.measured_s < second.settings.no_reading_s:
            return Verdict(False, "Bed empty" if self.measured_s is None else "Measuring again")
        alarm = second.standing.get(self.kind.key)
        if not alarm and (
            reading.trusted_pulse_bpm is None or alarm_kinds.NO_BREATHING.key in second.standing
        ):
            return Verdict(False)  # `no_reading` or `no_breathing` says it better
        explained = self._moved_s > self.measured_s - SETTLING_S or now_s - self._chest_s < SETTLING_S
        return Verdict(
            True, "Chest not seen" if reading.chest is Chest.UNSEEN else "No steady rate", explained
        )


class FailedPart(_Weighed):
    """Makes no sound while nobody is being watched."""

    def judge(self, second: Second) -> Verdict:
        failed, standing = self.kind.part in second.failed, self.kind.key in second.standing
        turned = self._evidence.outlasts(MENDED_S if standing else FAILED_S, failed != standing)
        return Verdict(standing != turned, "See Health" if failed else "Working again", not second.on_watch)


def all_rules(no_reading: NoReading, breathing_lost: BreathingLost) -> list[Rule]:
    """In the order in which they judge. The two that outlive a restart are made by the caller."""
    return [
        NoBreathing(alarm_kinds.NO_BREATHING),
        *map(Limit, alarm_kinds.LIMIT_KINDS),
        IrregularPulse(alarm_kinds.IRREGULAR_PULSE),
        BedEmpty(),
        no_reading,
        breathing_lost,
        *(FailedPart(kind) for kind in alarm_kinds.ALARM_KINDS.values() if kind.part),
    ]
