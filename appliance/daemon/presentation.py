"""What only those who stand before the box need of a snapshot: its language, and a kiosk's outline."""

from dataclasses import replace

from appliance.events import Snapshot
from appliance.readings import Frame, Status, Subject
from appliance.settings.schema import Settings
from appliance.signage.guide import outline_of


def presented(snapshot: Snapshot, settings: Settings, view: tuple[Frame, Subject | None] | None) -> Snapshot:
    """The outline comes from the latest frame, since once a second is too slow to follow a face."""
    if snapshot.kiosk is None:
        same = snapshot.language == settings.language
        return snapshot if same else replace(snapshot, language=settings.language)
    outline = None
    visiting = (
        snapshot.kiosk.stage in ("guiding", "measuring") and snapshot.reading.status is not Status.NO_FACE
    )
    if visiting and view and (subject := view[1]):
        outline = outline_of(subject.box, view[0].width, view[0].height, mirrored=settings.camera.mirror)
    return replace(
        snapshot, language=settings.language, outline=outline, kiosk_tones=settings.kiosk.sound != "off"
    )
