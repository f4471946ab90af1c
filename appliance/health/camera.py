"""What the source's facts mean for the reading."""

from appliance.events import Check
from appliance.sources.camera.metering import GOOD_LEVELS, Lighting
from appliance.sources.live import CameraFacts

_SLOWEST_FPS = 7  # below this a fast pulse cannot be told from a slow one
_DARKEST, _BRIGHTEST = 35, 230  # of 255: beyond these, noise or clipping hides a pulse


def checks(facts: CameraFacts) -> list[Check]:
    if facts.fault or not facts.fps:
        rest = [Check(name, "skipped", "No pictures.") for name in ("Frame rate", "Locks", "Light")]
        if facts.fault:
            return [Check.of("Camera", facts.fault), *rest]
        return [Check("Camera", "warning", f"{facts.name}: starting.", "Wait a few seconds."), *rest]
    return [_camera(facts), _frame_rate(facts), _locks(facts.lighting), _light(facts.lighting)]


def _camera(facts: CameraFacts) -> Check:
    finding = f"{facts.name}, {facts.width}x{facts.height}." if facts.width else f"{facts.name}."
    if facts.warning:
        return Check("Camera", "warning", f"{finding} {facts.warning.finding}", facts.warning.remedy)
    return Check("Camera", "ok", finding)


def _frame_rate(facts: CameraFacts) -> Check:
    wanted = f" of {facts.wanted_fps:g}" if facts.wanted_fps else ""
    finding = f"{facts.fps:.1f}{wanted} fps delivered, {facts.dropped} dropped."
    remedy = "Add light, lower the camera's size or rate, or give a webcam a USB port of its own."
    if facts.fps < _SLOWEST_FPS:
        return Check("Frame rate", "failed", finding, remedy)
    if facts.wanted_fps and facts.fps < 0.9 * facts.wanted_fps:
        return Check("Frame rate", "warning", finding, remedy)
    return Check("Frame rate", "ok", finding)


def _locks(lighting: Lighting | None) -> Check:
    if lighting is None:
        return Check("Locks", "skipped", "This source has no controls.")
    if lighting.locks is None:
        return Check("Locks", "skipped", "Metering now.")
    if lighting.unlocked:
        return Check(
            "Locks",
            "warning",
            f"The camera cannot lock {', '.join(lighting.unlocked)}, so it may hide the pulse.",
            "Keep the light steady, or use a camera with manual controls.",
        )
    locked = f"Locked: {', '.join(lighting.locks)}."
    if lighting.focus_failed:
        return Check(
            "Locks",
            "warning",
            f"{locked} The camera could not focus, so its lens is set for a face about 0.8 m away.",
            "Add light, or put the camera at about that distance. It tries again at the next face.",
        )
    return Check("Locks", "ok", locked)


def _light(lighting: Lighting | None) -> Check:
    if lighting is None:
        return Check("Light", "skipped", "This source is not metered.")
    if lighting.locks is None:
        return Check("Light", "skipped", "Metering now.")
    level = lighting.level
    finding = f"The {'face' if lighting.on_face else 'picture'} is at {level:.0f} of 255"
    if not GOOD_LEVELS[0] <= level <= GOOD_LEVELS[1]:
        dark = level < GOOD_LEVELS[0]
        return Check(
            "Light",
            "warning" if _DARKEST <= level <= _BRIGHTEST else "failed",
            f"{finding}: too {'dark' if dark else 'bright'}.",
            "Add soft light from the camera's side." if dark else "Shade the face from direct light.",
        )
    if lighting.may_flicker:
        return Check(
            "Light",
            "warning",
            f"{finding}, at an exposure so short that lamps may flicker in it.",
            "Dim the lamps. In daylight this does no harm.",
        )
    return Check("Light", "ok", f"{finding}.")
