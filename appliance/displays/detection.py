"""Finding a screen when none has been chosen, so that a new box can show its address and its code."""

import os
from contextlib import suppress
from pathlib import Path

from appliance.settings.display import Display, Driver

FRAMEBUFFER = Path("/dev/fb0")
CONNECTORS = Path("/sys/class/drm")
BOARD_MODEL = Path("/proc/device-tree/model")
I2C_BUS = Path("/dev/i2c-1")
OLED_ADDRESSES = (0x3C, 0x3D)
LCD_ADDRESSES = (0x27, 0x3F)  # a PCF8574 backpack, and a PCF8574A
# The low half of an SH1106's status byte. Neither data sheet promises it, but an SSD1306 gives 3 to 7.
SH1106_STATUSES = (0x0, 0x8)


def detect(settings: Display) -> Display | None:
    """The settings with the panel that was found filled in. Nothing is drawn."""
    found = ("framebuffer", FRAMEBUFFER, "") if _has_a_monitor() else _on_i2c()
    if found is None:
        return None
    driver, device, address = found
    rotation = settings.rotation if driver == "framebuffer" or settings.rotation == 180 else 0
    chosen = {
        "driver": driver,
        "device": str(device),
        "i2c_address": address,
        "size": "",
        "rotation": rotation,
    }
    return settings.model_copy(update=chosen)


def _has_a_monitor() -> bool:
    if "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ:  # the screen is someone's desktop
        return False
    # A framebuffer can outlast its monitor. A composite output, whose status is "unknown", cannot tell.
    statuses = [_text(path) for path in CONNECTORS.glob("card*-*/status")]
    return os.access(FRAMEBUFFER, os.W_OK) and (not statuses or "connected" in statuses)


def _on_i2c() -> tuple[Driver, Path, str] | None:
    if not _text(BOARD_MODEL).startswith("Raspberry Pi"):  # elsewhere, bus 1 may be the computer's own
        return None
    from smbus2 import SMBus

    with suppress(OSError), SMBus(str(I2C_BUS)) as bus:
        for address in OLED_ADDRESSES:
            with suppress(OSError):
                bus.write_byte(address, 0)  # "commands follow", and none does
                status = 0xF
                with suppress(OSError):  # some modules cannot be read
                    status = bus.read_byte(address) & 0xF
                return "sh1106" if status in SH1106_STATUSES else "ssd1306", I2C_BUS, f"0x{address:02X}"
        for address in LCD_ADDRESSES:
            with suppress(OSError):
                bus.read_byte(address)
                return "hd44780", I2C_BUS, f"0x{address:02X}"
    return None


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
