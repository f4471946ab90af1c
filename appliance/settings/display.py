"""Settings of the screen, the buzzer and the button. Pins are GPIO numbers, not places on the header."""

import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ValidationInfo, field_validator

from appliance.settings.offered import Offered
from appliance.settings.section import Section, setting

Driver: TypeAlias = Literal[
    "auto",
    "none",
    "png",
    "ssd1306",
    "sh1106",
    "st7789",
    "ili9341",
    "framebuffer",
    "hd44780",
    "nextion",
    "matrix_orbital",
    "serlcd",
]

# These bring their own letters, and ASCII is all that their fonts have in common.
ASCII_DRIVERS: tuple[Driver, ...] = ("hd44780", "nextion", "matrix_orbital", "serlcd")

_CHARACTER_SIZES = ("16x2", "20x4")
# The usual size comes first. A framebuffer reports its own.
SIZES: dict[Driver, tuple[str, ...]] = {
    "png": ("128x64", "240x240", "320x240", "480x320", "800x480", "1280x720", "1920x1080"),
    "ssd1306": ("128x64",),
    "sh1106": ("128x64",),
    "st7789": ("240x240", "320x240"),
    "ili9341": ("320x240",),
    "hd44780": _CHARACTER_SIZES,
    "nextion": ("320x240", "400x240", "480x272", "480x320", "800x480", "1024x600"),
    "matrix_orbital": _CHARACTER_SIZES,
    "serlcd": _CHARACTER_SIZES,
}


def _pin(default: int, help: str, title: str | None = None) -> Any:
    return setting(default, help, unit="GPIO", ge=2, le=27, title=title, validate_default=True)


def _is_free(pin: int, info: ValidationInfo) -> int:
    for name, other in info.data.items():
        if name.endswith("pin") and other == pin:
            raise ValueError(f"Must differ from {name}.")
    return pin


class Display(Section):
    """The box's own screen."""

    driver: Driver = setting(
        "auto",
        "The kind of panel. auto looks for one on HDMI, DSI and I2C, and png writes each screen to a file.",
    )
    path: str = setting("", "For png: the file to write.", file_only=True)
    device: Annotated[str, Offered("ports", also=("/dev/fb1",))] = setting(
        "",
        "A serial display's port. For other panels, empty takes /dev/i2c-1, /dev/spidev0.0 or /dev/fb0.",
        max_length=255,
    )
    size: str = setting("", "Pixels or characters, such as 320x240 or 20x4. Empty takes the usual size.")
    rotation: Literal[0, 90, 180, 270] = setting(
        0,
        "Turns the picture clockwise. An OLED takes 0 or 180; character and serial displays do not turn.",
        unit="degrees",
    )
    i2c_address: str = setting(
        "", "Empty takes 0x3C for an OLED and 0x27 for an HD44780.", title="I2C address"
    )
    baud: int = setting(9600, "The rate that a serial display is set to.", unit="baud", ge=9600, le=921_600)
    dc_pin: int = _pin(24, "An SPI panel's data/command pin.", "DC pin")
    reset_pin: int = _pin(25, "An SPI panel's reset pin.")
    backlight_pin: int = _pin(18, "An SPI panel's backlight pin.")
    night_start_hour: int = setting(22, "The screen dims from this hour, local time.", ge=0, le=23)
    night_end_hour: int = setting(6, "The screen is bright again from this hour.", ge=0, le=23)
    night_brightness: int = setting(
        40, "100 never dims. An alarm that sounds brings full brightness.", unit="%", ge=10, le=100
    )

    @property
    def dimensions(self) -> tuple[int, int]:
        """Width and height, in pixels or characters."""
        width, height = (self.size or SIZES[self.driver][0]).split("x")
        return int(width), int(height)

    @field_validator("size")
    @classmethod
    def _is_made(cls, size: str, info: ValidationInfo) -> str:
        sizes = SIZES.get(info.data.get("driver", "none"), (size,))
        if size and size not in sizes:
            raise ValueError(f"Must be empty or, for this driver, {' or '.join(sizes)}.")
        return size

    @field_validator("rotation")
    @classmethod
    def _suits_the_layout(cls, rotation: int, info: ValidationInfo) -> int:
        size = info.data.get("size") or SIZES.get(info.data.get("driver", "none"), ("",))[0]
        if rotation % 180 and size == "128x64":
            raise ValueError("Must be 0 or 180 on a 128x64 screen.")
        return rotation

    @field_validator("i2c_address", mode="before")
    @classmethod
    def _is_an_address(cls, address: object) -> str:
        text = f"0x{address:02X}" if type(address) is int else str(address)  # TOML reads a bare 0x3C as 60
        if not re.fullmatch(r"(0x[0-7][0-9A-Fa-f])?", text):
            raise ValueError("Must be empty, or written like 0x3C and at most 0x7F.")
        return text

    _pins_differ = field_validator("reset_pin", "backlight_pin")(_is_free)


class Buzzer(Section):
    """The alarm buzzer, and the button that silences it."""

    kind: Literal["none", "active", "passive"] = setting(
        "none", "An active buzzer makes its own tone. A passive one is given a tone by the box."
    )
    pin: int = _pin(17, "The pin that goes high to sound the buzzer.")
    button: bool = setting(False, "Whether a silence button is fitted.")
    button_pin: int = _pin(27, "The pin that the button connects to ground.")

    _pins_differ = field_validator("button_pin")(_is_free)
