"""Whether this user may use the state folder and the devices that the settings call for."""

import grp
import os
from collections.abc import Iterator
from pathlib import Path

from appliance.events import Check
from appliance.health.board import nearest_folder
from appliance.settings.schema import Settings
from appliance.sources.camera.devices import webcam_device

_DEV = Path("/dev")
_SPI = ("spidev*", "gpiochip*")
_DISPLAY_DEVICES = {
    "ssd1306": ("i2c-*",),
    "sh1106": ("i2c-*",),
    "hd44780": ("i2c-*",),
    "st7789": _SPI,
    "ili9341": _SPI,
    "framebuffer": ("fb*",),
}


def check(settings: Settings, state_dir: Path) -> Check:
    """Opens nothing. A device that is missing is the business of its own check."""
    folder = nearest_folder(state_dir)
    if not folder.is_dir() or not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
        return Check(
            "Permissions",
            "failed",
            f"{state_dir} is not a folder that this user can write to.",
            "Run as the folder's owner, or choose another with --state-dir.",
        )
    shut = [path for path in _devices(settings) if os.access(path, os.F_OK) and not os.access(path, os.W_OK)]
    if not shut:
        return Check("Permissions", "ok", "The state folder and the devices in use are within reach.")
    finding = f"No access to {', '.join(map(str, shut[:3]))}{' and more' if shut[3:] else ''}."
    groups = {path.stat().st_gid for path in shut} - {0}
    if names := ",".join(sorted(group.gr_name for group in grp.getgrall() if group.gr_gid in groups)):
        return Check("Permissions", "failed", finding, f"Run sudo usermod -aG {names} USER, and start again.")
    return Check("Permissions", "failed", finding, "Give the device a group, with a udev rule.")


def _devices(settings: Settings) -> Iterator[Path]:
    patterns = list(_DISPLAY_DEVICES.get(settings.display.driver, ()))
    if settings.camera.source in ("auto", "picamera"):
        patterns += ["video*", "media*", "dma_heap/vidbuf_cached", "dma_heap/linux,cma"]
    if settings.buzzer.kind != "none" or settings.buzzer.button:
        patterns.append("gpiochip*")
    for pattern in dict.fromkeys(patterns):
        yield from sorted(_DEV.glob(pattern))
    panel = settings.display.device if settings.display.driver not in ("auto", "none", "png") else ""
    yield from map(Path, filter(None, (webcam_device(settings.camera.source), panel, settings.serial.port)))
