"""The one screen model: what every panel has to say at an instant, whatever its size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from appliance.alarm_kinds import Priority
from appliance.displays.paging import Fits, paginate, turn
from appliance.events import Alarm, Outline, Snapshot
from appliance.languages import Language, language
from appliance.readings import Presence, Status, Waves
from appliance.settings.display import ASCII_DRIVERS, Display
from appliance.signage.prompt import Prompt, prompt_of
from appliance.vital_signs import BREATHING, IRREGULAR, PULSE, SDNN, UNKNOWN, Vital

BEAT_MARK_S = 0.25  # one frame of the slowest panel
# Patient monitors flash at 1.4 to 2.8 Hz for high priority and 0.4 to 0.8 Hz for medium.
FLASH_HZ = {"high": 2.0, "medium": 0.5, "low": 0.0}
MARKS = {"high": "***", "medium": "**", "low": "*"}
# A kiosk's progress glides, since a step of light on the face each second could pass for a pulse of 60.
GLIDE_S = 1.5


@dataclass(frozen=True)
class Banner:
    """An alarm, or a plain message in its place."""

    words: str
    detail: str = ""
    priority: Priority | None = None
    silenced: bool = False
    vital: str = ""  # the key of the one that takes its colour

    @property
    def marks(self) -> str:
        return MARKS[self.priority] if self.priority else ""

    @property
    def title(self) -> str:
        return f"{self.marks} {self.words}".strip()

    @property
    def flashing(self) -> bool:
        return self.priority in ("high", "medium") and not self.silenced


@dataclass(frozen=True)
class Screen:
    """Its words are in `language` already. A layout passes its own labels through `say`."""

    language: Language
    pulse: str  # digits, or `UNKNOWN`
    breathing: str
    presence: str
    irregular: str  # empty unless the pulse is
    variability: str
    unverified: bool
    simulated: bool
    words: str  # why there is no pulse
    detail: str  # what to do about it
    waves: Waves
    has_ecg: bool
    banners: tuple[Banner, ...]  # the first stays in view, and the others take turns
    prompt: Prompt | None  # at a kiosk
    qr_texts: tuple[str, ...]  # the best first: a small panel may hold only the English one
    bed: str
    clock: str
    notes: tuple[str, ...]  # the address and the sign-in code
    notices: tuple[str, ...]  # the faults alone; their remedies are on the page
    brightness: float  # 0 to 1
    # The rest changes from one frame to the next.
    now_s: float = 0.0  # monotonic clock, which turns the pages
    head_s: float = 0.0  # how far the sweep has come, on the waves' clock
    beat: bool = False
    lit: bool = True  # the half of a flash that is showing
    progress: float = 0.0
    outline: Outline | None = None

    @property
    def banner(self) -> Banner | None:
        return self.banners[0] if self.banners else None

    @property
    def alarming(self) -> bool:
        return self.banner is not None and self.banner.priority is not None

    @property
    def ecg_label(self) -> str:
        return self.say("ECG drawn from pulse")  # fills a 20-column row exactly

    def say(self, english: str) -> str:
        return self.language.say(english)

    def priority_of(self, vital: Vital) -> Priority | None:
        """That of the most urgent alarm about it."""
        return next((banner.priority for banner in self.banners if banner.vital == vital.key), None)

    def page(self, lines: Sequence[str], fits: Fits) -> str:
        """Whichever of `lines` has its turn, cut into pages where it is too long."""
        return turn([page for line in lines for page in paginate(line, fits)] or [""], self.now_s)


class Composer:
    """Makes the screen for each frame out of snapshots that come once a second."""

    def __init__(self, settings: Display) -> None:
        self._settings = settings
        self._second: int | None = None
        self._second_began_s = 0.0
        self._source: tuple[Snapshot, bool] | None = None
        self._screen: Screen | None = None

    def compose(self, snapshot: Snapshot, now_s: float, *, testing: bool = False) -> Screen:
        if snapshot.reading.t != self._second:  # a second snapshot of one reading must not rewind the sweep
            self._second, self._second_began_s = snapshot.reading.t, snapshot.taken_s
        head_s = snapshot.waves.end_s - 1 + min(max(now_s - self._second_began_s, 0), 1)

        last = screen = self._screen
        if not (screen and self._source and self._source[0] is snapshot and self._source[1] == testing):
            screen, self._source = self._still(snapshot, testing), (snapshot, testing)
        banner = screen.banner
        self._screen = replace(
            screen,
            now_s=now_s,
            head_s=head_s,
            beat=_on_a_beat(snapshot, head_s),
            lit=not (banner and banner.priority and banner.flashing)
            or now_s * FLASH_HZ[banner.priority] % 1 < 0.5,
            progress=_glide(last, snapshot.kiosk.progress, now_s) if snapshot.kiosk else 0.0,
            outline=snapshot.outline,
        )
        return self._screen

    def _still(self, snapshot: Snapshot, testing: bool) -> Screen:
        tongue = language(snapshot.language, ascii_only=self._settings.driver in ASCII_DRIVERS)
        say, reading, kiosk = tongue.say, snapshot.reading, snapshot.kiosk
        prompt = prompt_of(kiosk, tongue) if kiosk else None
        has_pulse = reading.pulse_bpm is not None
        words, detail = ("", "") if has_pulse else (reading.status.words, reading.remedy)
        if reading.status is Status.NO_FACE and reading.presence is Presence.EMPTY:
            words, detail = "Bed empty", ""  # there is nobody to face the camera
        code = snapshot.setup_code and f"{say('Code')} {snapshot.setup_code}"
        screen = Screen(
            language=tongue,
            pulse=PULSE.words(reading.pulse_bpm),
            breathing=BREATHING.words(reading.breathing_bpm),
            presence=say(reading.presence.words) if reading.presence else "",
            irregular=say(IRREGULAR.if_true) if has_pulse and reading.irregular else "",
            variability="" if reading.sdnn_ms is None else say(f"SDNN {SDNN.words(reading.sdnn_ms)} ms"),
            unverified=has_pulse and not reading.verified,
            simulated=snapshot.simulated,
            words=say(words),
            detail=say(detail),
            waves=snapshot.waves,
            has_ecg=has_pulse,
            banners=tuple(_banners(snapshot, tongue, testing)),
            prompt=prompt,
            qr_texts=(prompt.qr_text, kiosk.qr_text) if prompt and kiosk and kiosk.qr_text else (),
            bed=tongue.spell(snapshot.bed),
            clock=f"{snapshot.stamp.time:%H:%M}" if snapshot.stamp.clock_set else "",
            notes=tuple(tongue.spell(note) for note in (snapshot.address.rstrip("/"), code) if note),
            notices=tuple(tongue.spell(notice.finding).removesuffix(".") for notice in snapshot.notices),
            brightness=1.0 if testing else self._brightness(snapshot),
        )
        if prompt is None:
            return screen
        # A visit has one result, so a kiosk shows no running number. Faults are not for the public, but for
        # one that keeps the owner from the page.
        page = (
            shown
            for notice, shown in zip(snapshot.notices, screen.notices, strict=True)
            if notice.part == "Page"
        )
        idle = prompt.stage == "inviting"
        return replace(
            screen,
            pulse=prompt.pulse or UNKNOWN,
            breathing=UNKNOWN,
            unverified=False,
            notes=screen.notes if idle else (),
            notices=tuple(page) if idle else (),
        )

    def _brightness(self, snapshot: Snapshot) -> float:
        start, end = self._settings.night_start_hour, self._settings.night_end_hour
        night = snapshot.stamp.clock_set and (snapshot.stamp.time.hour - start) % 24 < (end - start) % 24
        visited = snapshot.kiosk is not None and snapshot.kiosk.stage != "inviting"
        # A low priority is silent so that nobody is woken, and light would wake them too.
        urgent = any(alarm.priority != "low" for alarm in snapshot.alarms)
        return self._settings.night_brightness / 100 if night and not (urgent or visited) else 1.0


def _on_a_beat(snapshot: Snapshot, head_s: float) -> bool:
    if not snapshot.reading.pulse_bpm:
        return False
    mark_s = min(BEAT_MARK_S, 30 / snapshot.reading.pulse_bpm)
    return any(0 <= head_s - beat_s < mark_s for beat_s in snapshot.waves.beats_s)


def _glide(last: Screen | None, progress: float, now_s: float) -> float:
    if last is None or progress < last.progress:
        return progress
    return last.progress + (progress - last.progress) * min((now_s - last.now_s) / GLIDE_S, 1)


def _banners(snapshot: Snapshot, tongue: Language, testing: bool) -> Iterator[Banner]:
    yield from (_alarm_banner(alarm, tongue) for alarm in snapshot.alarms)
    if testing:
        yield Banner(tongue.say("Display test"))
    if snapshot.mode == "bedside" and not snapshot.on_watch:
        yield Banner(
            tongue.say("Not on watch"), tongue.say("Standby" if snapshot.standby else "Nobody seen yet")
        )


def _alarm_banner(alarm: Alarm, tongue: Language) -> Banner:
    vital = alarm.declared.vital
    words, detail = tongue.say(alarm.words), tongue.say(alarm.detail)
    return Banner(words, detail, alarm.priority, alarm.silenced, vital.key if vital else "")
