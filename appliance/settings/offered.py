"""Settings that name a device, which the page may only pick from what the box has found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Offered:
    """Marks such a setting: `port: Annotated[str, Offered("ports")] = setting("", ...)`.

    The page and a restored backup can set it to its default, one of `also`, or a detected device. The
    settings file and `--set` can name anything.
    """

    devices: Literal["cameras", "ports"]
    also: tuple[str, ...] = ()
