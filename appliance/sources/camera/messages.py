"""What the camera's process tells the box, beside its frames, and how often it does."""

from dataclasses import dataclass

from appliance.errors import Fault
from appliance.readings import Frame

# Frames are handed over in batches. Waking for each one costs the box more than measuring it does, since
# the processor's caches go cold in between.
BATCHES_A_SECOND = 6
_LARGEST_BATCHED_BYTES = 1_000_000  # a batch of larger frames could overflow the box's queue


def is_batched(frame: Frame) -> bool:
    return sum(plane.nbytes for plane in frame.planes) <= _LARGEST_BATCHED_BYTES


@dataclass(frozen=True)
class Opened:
    name: str
    fps: float  # what the camera agreed to
    warning: Fault | None = None


@dataclass(frozen=True)
class Bug:
    """Our own code raised, so the cable is not to blame."""

    traceback: str
