"""What the camera's process and the box tell each other, beside frames, and how often they do."""

from dataclasses import dataclass
from typing import NamedTuple

from appliance.errors import Fault
from appliance.readings import Box, Frame

# Frames are handed over in batches. Waking for each one costs the box more than measuring it does, since
# the processor's caches go cold in between.
BATCHES_A_SECOND = 6
_LARGEST_BATCHED_BYTES = 1_000_000  # a batch of larger frames could overflow the box's queue


def is_batched(frame: Frame) -> bool:
    return sum(plane.nbytes for plane in frame.planes) <= _LARGEST_BATCHED_BYTES


def dozing_gap_s(fps: float) -> float:
    """A dozing box is not given a frame that comes sooner than this after its last one."""
    return 1 / BATCHES_A_SECOND - 0.5 / fps


@dataclass(frozen=True)
class Opened:
    name: str
    fps: float  # what the camera agreed to
    warning: Fault | None = None


class Wanted(NamedTuple):
    """From the box. A box that is `dozing` watches an empty room, and one frame of each batch will do."""

    face: Box | None
    dozing: bool


class Skipped(NamedTuple):
    """A frame that the camera gave and a dozing box did not want, so that it is not counted as lost."""

    t_s: float


@dataclass(frozen=True)
class Bug:
    """Our own code raised, so the cable is not to blame."""

    traceback: str
