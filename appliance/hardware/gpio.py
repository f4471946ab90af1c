"""GPIO through gpiozero, which drives every Pi, the 5 included."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from gpiozero import BadPinFactory, GPIOPinInUse, PinFactoryFallback

from appliance.errors import PulseboxError


@contextmanager
def claiming_pins() -> Iterator[None]:
    """Turn gpiozero's failures to take a pin into ones that name a remedy."""
    # It warns of each back end that it tries, at every retry; the error below says it once.
    warnings.filterwarnings("ignore", category=PinFactoryFallback)
    try:
        yield
    except BadPinFactory as error:
        raise PulseboxError(
            "GPIO cannot be reached. On a Pi, install python3-lgpio and add the user to the gpio group."
        ) from error
    except Exception as error:
        # lgpio has one class for all its errors, and says "GPIO busy" if another process holds the pin.
        if isinstance(error, GPIOPinInUse) or "busy" in str(error):
            raise PulseboxError("a pin is in use. Stop what uses it, or set another pin.") from error
        raise
