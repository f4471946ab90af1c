"""Starting a controller chip with luma's own sequence for it."""

from types import SimpleNamespace
from typing import Any

import luma.core.device

# luma registers an exit hook for every device that it makes, which would keep each one alive for ever, and
# we make one at every wake. The output blanks the panel itself.
luma.core.device.atexit = SimpleNamespace(register=lambda hook: None)


def start(chip: type, bus: object, **options: Any) -> None:
    """Send the chip's set-up, but keep its picture and brightness, which the driver sends itself."""
    unblinking = type(chip.__name__, (chip,), {"clear": _skip, "contrast": _skip})
    unblinking(bus, **options)


def _skip(*arguments: object) -> None:
    pass
