"""What the camera's process and the box tell each other, beside frames, and how often they do."""

from dataclasses import dataclass
from typing import NamedTuple

from appliance.errors import Fault
from appliance.readings import Box, Frame

# Frames are handed over in batches. Waking for each one costs the box more than measuring it does, since
# the processor's caches go cold in between.
BATCHES_A_SECOND = 6
LARGEST_BATCHED_BYTES = 1_000_000  # a batch of larger frames could overflow the box's queue


def is_batched(frame: Frame) -> bool:
    return sum(plane.nbytes for plane in frame.planes) <= LARGEST_BATCHED_BYTES


def batch_number(t_s: float) -> int:
    """A batch is handed over with the first frame that has a new number."""
    return int(t_s * BATCHES_A_SECOND)


@dataclass(frozen=True)
class Opened:
    name: str
    fps: float  # what the camera agreed to
    warning: Fault | None = None


class Wanted(NamedTuple):
    """From the box. A box that is `dozing` watches an empty room, and a few frames a second will do."""

    face: Box | None
    dozing: bool


class Skipped(NamedTuple):
    """Frames that the camera gave and a dozing box did not want, so that they are not counted as lost."""

    times_s: tuple[float, ...]


class HeldUp(NamedTuple):
    """The box was so slow to take a batch that this many frames fell due meanwhile."""

    frames: int


@dataclass(frozen=True)
class Bug:
    """Our own code raised, so the cable is not to blame."""

    traceback: str
