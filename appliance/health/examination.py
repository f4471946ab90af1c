"""Trying each device in turn, for when no running box holds them."""

import time
from pathlib import Path

from appliance.displays.output import probe as probe_display
from appliance.errors import Fault, PulseboxError
from appliance.events import Check
from appliance.health import board, camera, permissions
from appliance.settings.camera import Camera
from appliance.settings.schema import Settings
from appliance.sources.live import CameraFacts, LiveSource
from appliance.station.ports import probe as probe_serial

_WATCH_S = 2.0  # enough frames for their rate
_PATIENCE_S = 60.0


def examine(settings: Settings, state_dir: Path) -> list[Check]:
    return [
        *camera.checks(_watch(settings.camera)),
        probe_display(settings.display),
        probe_serial(settings.serial),
        permissions.check(settings, state_dir),
        *board.checks(state_dir),
    ]


def _watch(settings: Camera) -> CameraFacts:
    """Run the source until it has failed, or has locked its controls and shown its rate."""
    try:
        source = LiveSource(settings)
    except PulseboxError as error:
        return CameraFacts("Recording", fault=Fault.of(error))
    with source:
        give_up_s = time.monotonic() + _PATIENCE_S
        enough_s = give_up_s
        while (now_s := time.monotonic()) < give_up_s:
            if source.read(0.25):
                enough_s = min(enough_s, now_s + _WATCH_S)
            facts = source.facts()
            metering = facts.lighting is not None and facts.lighting.locks is None
            if facts.fault or (now_s >= enough_s and not metering):
                break
        return source.facts()
