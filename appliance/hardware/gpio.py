"""GPIO through gpiozero, which drives every Pi, the 5 included."""

import fcntl
import os
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpiozero import BadPinFactory, Device, GPIOPinInUse, PinFactoryFallback

from appliance.errors import Fault, FaultError

DEVICES = Path("/dev")
# From linux/gpio.h: the request, and the chip's name, label and number of lines.
GET_CHIP_INFO, CHIP_INFO = 0x8044B401, struct.Struct("32s32sI")
HEADER_LABELS = (b"pinctrl-rp1", b"pinctrl-bcm2711", b"pinctrl-bcm2835")  # Pi 5, Pi 4, and the rest

_choosing = threading.Lock()  # the screen and the buzzer start side by side


@contextmanager
def claiming_pins(part: str) -> Iterator[None]:
    """Have gpiozero use the header's pins, and turn its failures to take one into faults of `part`."""
    # It warns of each back end that it tries, at every retry; the fault below says it once.
    warnings.filterwarnings("ignore", category=PinFactoryFallback)
    try:
        _choose_pin_factory()
        yield
    except BadPinFactory as error:
        remedy = "On a Pi, install python3-lgpio and add the user to the gpio group."
        raise FaultError(Fault(part, "GPIO cannot be reached", remedy)) from error
    except Exception as error:
        # lgpio has one class for all its errors, and says "GPIO busy" if another process holds the pin.
        if isinstance(error, GPIOPinInUse) or "busy" in str(error):
            raise FaultError(
                Fault(part, "a pin is in use", "Stop what uses it, or set another pin.")
            ) from error
        raise


def _choose_pin_factory() -> None:
    """gpiozero tries only chip 0 or 4, and recent kernels number a Pi 5's chips from 11."""
    with _choosing:
        chosen = Device.pin_factory is not None or "GPIOZERO_PIN_FACTORY" in os.environ
        if not chosen and (chip := _header_chip()) is not None:
            with suppress(ImportError):  # an older Pi can do with another of gpiozero's back ends
                from gpiozero.pins.lgpio import LGPIOFactory

                Device.pin_factory = LGPIOFactory(chip=chip)
        Device.ensure_pin_factory()


def _header_chip() -> int | None:
    for path in sorted(DEVICES.glob("gpiochip*")):
        with suppress(OSError), path.open("rb", buffering=0) as chip:
            name, label, _ = CHIP_INFO.unpack(fcntl.ioctl(chip, GET_CHIP_INFO, bytes(CHIP_INFO.size)))
            if label.rstrip(b"\0") in HEADER_LABELS:
                return int(name.rstrip(b"\0").removeprefix(b"gpiochip"))  # the path may be a link
    return None
