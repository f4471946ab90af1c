"""The one screen model: what every panel has to say at an instant, whatever its size."""

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from appliance.events import Alarm, KioskView, Snapshot
from appliance.readings import Waves, whole_rate
from appliance.settings.display import Display

DASHES = "--"
ECG_LABEL = "ECG drawn from pulse"  # fills a 20-column row exactly
PAGE_S = 2.5  # long enough to copy down a few characters
BEAT_MARK_S = 0.25  # one frame of the slowest panel
# Patient monitors flash at 1.4 to 2.8 Hz for high priority and 0.4 to 0.8 Hz for medium.
FLASH_HZ = {"high": 2.0, "medium": 0.5, "low": 0.0}
MARKS = {"high": "***", "medium": "**", "low": "*"}


@dataclass(frozen=True)
class Banner:
    """An alarm, or a plain message in its place."""

    words: str
    detail: str = ""
    priority: Literal["high", "medium", "low"] | None = None
    silenced: bool = False
    lit: bool = True  # the half of a flash that is showing

    @property
    def marks(self) -> str:
        return MARKS[self.priority] if self.priority else ""

    @property
    def flashing(self) -> bool:
        return self.priority in ("high", "medium") and not self.silenced


@dataclass(frozen=True)
class Screen:
    now_s: float  # monotonic clock, which turns the pages
    pulse: str  # digits, or `DASHES`
    breathing: str
    unverified: bool
    simulated: bool
    words: str  # why there is no pulse, or what the kiosk says
    detail: str  # what to do about it
    waves: Waves
    head_s: float  # how far the sweep has come, on the waves' clock
    has_ecg: bool
    beat: bool
    banner: Banner | None
    kiosk: KioskView | None
    bed: str
    clock: str
    notes: tuple[str, ...]  # the address and the sign-in code
    notices: tuple[str, ...]  # the faults alone; their remedies are on the page
    brightness: float  # 0 to 1

    @property
    def alarming(self) -> bool:
        return self.banner is not None and self.banner.priority is not None

    def page(self, lines: Sequence[str], columns: int) -> str:
        """Whichever of `lines` has its turn, cut into pages where it is too long."""
        pages = [page for line in lines for page in paginate(line, columns)]
        return pages[int(self.now_s / PAGE_S) % len(pages)] if pages else ""


class Composer:
    """Makes the screen for each frame out of snapshots that come once a second."""

    def __init__(self, settings: Display) -> None:
        self._settings = settings
        self._second: int | None = None
        self._second_began_s = 0.0

    def compose(self, snapshot: Snapshot, now_s: float, *, testing: bool = False) -> Screen:
        reading, kiosk = snapshot.reading, snapshot.kiosk
        if reading.t != self._second:  # a second snapshot of the same reading must not rewind the sweep
            self._second, self._second_began_s = reading.t, snapshot.taken_s
        head_s = snapshot.waves.end_s - 1 + min(max(now_s - self._second_began_s, 0), 1)

        pulse_bpm, breathing_bpm = reading.pulse_bpm, reading.breathing_bpm
        words, detail = (reading.status.words, reading.status.remedy) if pulse_bpm is None else ("", "")
        if kiosk:  # a visit has one result, so a kiosk shows no running number
            pulse_bpm = kiosk.result.pulse_bpm if kiosk.result else None
            breathing_bpm = kiosk.result.breathing_bpm if kiosk.result else None
            words, detail = kiosk.words, kiosk.detail

        code = snapshot.setup_code and f"Code {snapshot.setup_code}"
        return Screen(
            now_s=now_s,
            pulse=_whole(pulse_bpm),
            breathing=_whole(breathing_bpm),
            unverified=pulse_bpm is not None and not kiosk and not reading.verified,
            simulated=snapshot.simulated,
            words=plain(words),
            detail=plain(detail),
            waves=snapshot.waves,
            head_s=head_s,
            has_ecg=reading.pulse_bpm is not None,
            beat=_on_a_beat(snapshot, head_s),
            banner=_banner(snapshot, now_s, testing),
            kiosk=kiosk,
            bed=plain(snapshot.bed),
            clock=f"{snapshot.stamp.time:%H:%M}" if snapshot.stamp.clock_set else "",
            notes=tuple(plain(note) for note in (snapshot.address.rstrip("/"), code) if note),
            notices=tuple(plain(notice.finding).removesuffix(".") for notice in snapshot.notices),
            brightness=1.0 if testing else self._brightness(snapshot),
        )

    def _brightness(self, snapshot: Snapshot) -> float:
        start, end = self._settings.night_start_hour, self._settings.night_end_hour
        night = snapshot.stamp.clock_set and (snapshot.stamp.time.hour - start) % 24 < (end - start) % 24
        visited = snapshot.kiosk is not None and snapshot.kiosk.stage != "inviting"
        return self._settings.night_brightness / 100 if night and not (snapshot.alarms or visited) else 1.0


def _whole(rate: float | None) -> str:
    return DASHES if rate is None else str(whole_rate(rate))


def _on_a_beat(snapshot: Snapshot, head_s: float) -> bool:
    if not snapshot.reading.pulse_bpm:
        return False
    mark_s = min(BEAT_MARK_S, 30 / snapshot.reading.pulse_bpm)
    return any(0 <= head_s - beat_s < mark_s for beat_s in snapshot.waves.beats_s)


def _banner(snapshot: Snapshot, now_s: float, testing: bool) -> Banner | None:
    if snapshot.alarms:
        return _alarm_banner(snapshot.alarms[int(now_s / PAGE_S) % len(snapshot.alarms)], now_s)
    if testing:
        return Banner("Display test")
    return Banner("Standby", "Alarms are off") if snapshot.standby else None


def _alarm_banner(alarm: Alarm, now_s: float) -> Banner:
    lit = alarm.silenced or now_s * FLASH_HZ[alarm.priority] % 1 < 0.5
    return Banner(plain(alarm.words), plain(alarm.detail), alarm.priority, alarm.silenced, lit)


@lru_cache(maxsize=64)
def plain(text: str) -> str:
    """The nearest printable ASCII, which is all that the panels' fonts have in common."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split()))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


@lru_cache(maxsize=64)
def paginate(line: str, columns: int) -> tuple[str, ...]:
    """Break a sentence between words, and an address after its scheme and before its port."""
    if len(line) > columns and " " not in line:
        line = line.replace("://", ":// ")
        host, colon, port = line.rpartition(":")
        if port.isdigit() and len(line.split()[-1]) > columns:
            line = f"{host} {colon}{port}"
    return tuple(textwrap.wrap(line, columns))
