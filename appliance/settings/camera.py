"""Settings of the camera, or of what stands in for it."""

from typing import Annotated, Literal

from appliance.settings.offered import Offered
from appliance.settings.section import Section, setting


class Camera(Section):
    """Where the frames come from."""

    source: Annotated[str, Offered("cameras", also=("auto", "picamera", "demo"))] = setting(
        "auto",
        "auto, picamera, a webcam's device, demo, or a recording (which the page cannot set).",
        min_length=1,
        max_length=4096,
    )
    width: int = setting(640, "The width of the picture.", unit="pixels", ge=160, le=1920, multiple_of=2)
    height: int = setting(480, "The height of the picture.", unit="pixels", ge=120, le=1080, multiple_of=2)
    fps: float = setting(
        30.0, "The frame rate, held also in a dim room.", unit="fps", ge=7.5, le=60, title="Frame rate"
    )
    rotation: Literal[0, 90, 180, 270] = setting(
        0, "How far to turn a camera's picture clockwise to make it upright.", unit="degrees"
    )
    mirror: bool = setting(False, "Swap left and right in a camera's picture.")
    mains_hz: Literal[50, 60] = setting(
        50, "The frequency of the mains. Exposure is fitted to it, so that lamps do not flicker.", unit="Hz"
    )
    noir: bool = setting(False, "The Pi camera is a NoIR module, which has no infrared filter.", title="NoIR")
    demo_pulse_bpm: float = setting(72.0, "The demo's pulse, or 0 for none.", unit="bpm", ge=0, le=220)
    demo_breathing_bpm: float = setting(
        15.0, "The demo's breathing rate, or 0 for none.", unit="breaths a minute", ge=0, le=40
    )
