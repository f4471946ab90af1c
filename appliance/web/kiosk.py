"""The kiosk's page, and what it asks for: the words in the visitor's language, and their face's outline."""

import time
from dataclasses import dataclass

from flask import render_template

from appliance.events import Outline
from appliance.languages import language
from appliance.settings.care import KioskSound
from appliance.signage import guide
from appliance.signage.pictures import PICTURES
from appliance.signage.prompt import Prompt, prompt_of
from appliance.signage.qr import qr_modules
from appliance.web.access import Role
from appliance.web.operations import operation
from appliance.web.site import site


@dataclass(frozen=True)
class KioskScreen:
    """`prompt` is null unless the box is a kiosk. `qr` is its QR code, as rows of 0 and 1."""

    language: str
    sound: KioskSound
    simulated: bool
    age_s: float
    prompt: Prompt | None
    qr: list[str]


@dataclass(frozen=True)
class KioskFace:
    """Where the visitor's face is drawn in the kiosk's ring, or null. Nothing else of the picture is sent."""

    outline: Outline | None


def page() -> str:
    tongue = language(site().box.snapshot().language)
    pictures = {
        name: "".join("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in line) for line in lines)
        for name, lines in PICTURES.items()
    }
    return render_template("kiosk.html", language=tongue, say=tongue.say, pictures=pictures, guide=guide)


@operation("GET", "/kiosk", Role.VIEWER)
def kiosk_screen() -> KioskScreen:
    """What a kiosk shows now, in its language."""
    snapshot = site().box.snapshot()
    prompt = prompt_of(snapshot.kiosk, language(snapshot.language)) if snapshot.kiosk else None
    return KioskScreen(
        snapshot.language,
        site().box.settings.current.kiosk.sound,
        snapshot.simulated,
        round(time.monotonic() - snapshot.taken_s, 3),
        prompt,
        qr_rows(prompt.qr_text) if prompt else [],
    )


@operation("GET", "/kiosk/face", Role.VIEWER)
def kiosk_face() -> KioskFace:
    """The outline that follows a kiosk's visitor."""
    return KioskFace(site().box.snapshot().outline)


def qr_rows(text: str) -> list[str]:
    return ["".join("01"[dark] for dark in row) for row in qr_modules(text).tolist()] if text else []
