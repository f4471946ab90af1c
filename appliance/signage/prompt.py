"""A kiosk's view as a visitor meets it: in their language, with a picture and what to do next."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from appliance.events import KioskStage, KioskView
from appliance.languages import Language
from appliance.readings import Status, whole_rate
from appliance.signage.pictures import PictureName
from appliance.vital_signs import IRREGULAR

Tone: TypeAlias = Literal["plain", "ok", "warning"]

_PICTURES: dict[str, PictureName] = {
    Status.NO_FACE.remedy: "face",
    Status.TOO_FAR.remedy: "closer",
    Status.MOVING.remedy: "still",
    "Too much motion": "still",
    Status.TOO_DARK.remedy: "more_light",
    Status.TOO_BRIGHT.remedy: "less_light",
    Status.WEAK_SIGNAL.remedy: "even_light",
}


@dataclass(frozen=True)
class Prompt:
    """What a kiosk shows, in its language. The codes for programs are in the reading's `kiosk`."""

    stage: KioskStage
    tone: Tone
    picture: PictureName
    words: str
    detail: str
    progress: float
    pulse: str = ""  # a result's figures
    findings: tuple[str, ...] = ()  # its breathing and rhythm
    steps: tuple[str, ...] = ()  # what to do next
    qr_text: str = ""


@lru_cache(maxsize=4)
def prompt_of(view: KioskView, language: Language) -> Prompt:
    say, result = language.say, view.result
    if result is None:
        tone: Tone = "warning" if view.stage == "guiding" else "plain"
        picture = _PICTURES.get(view.detail, "camera")  # any other advice is about the camera
        return Prompt(view.stage, tone, picture, say(view.words), say(view.detail), view.progress)

    words, findings, steps = view.words, [], [view.next_step]
    tone, picture = ("ok", "tick") if result.outcome == "within_range" else ("warning", "attention")
    if result.outcome == "not_measured":
        remedy = next((status.remedy for status in Status if status == result.reason), "")
        picture, steps = "again", [remedy, "Step away, then try again", *steps]
    if result.irregular:  # this is the news, even with a rate that is within range
        tone, picture, findings = "warning", "attention", [view.words]
        words = say("irregular pulse")  # in full, where the alarm's name may be cut to 16 letters
        words = words[:1].upper() + words[1:]
    elif result.irregular is not None:
        findings = [IRREGULAR.if_false]
    if result.breathing_bpm is not None:
        findings.append(f"{whole_rate(result.breathing_bpm)} breaths/min")
    return Prompt(
        view.stage,
        tone,
        picture,
        say(words),
        say(view.detail),
        view.progress,
        "" if result.pulse_bpm is None else str(whole_rate(result.pulse_bpm)),
        tuple(map(say, findings)),
        tuple(filter(None, map(say, steps))),
        _qr_text(view.qr_text, language),
    )


def _qr_text(english: str, language: Language) -> str:
    rest = english.removeprefix("SIMULATED ")
    mark = language.say("SIMULATED") + " " if rest != english else ""
    return mark + ", ".join(map(language.say, rest.split(", ")))
