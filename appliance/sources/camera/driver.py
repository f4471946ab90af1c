"""What metering asks of a camera, whichever kind it is."""

from typing import NamedTuple, Protocol

from appliance.errors import FaultError
from appliance.readings import Box, Frame


class CameraAbsent(FaultError):
    """There is nothing to open yet, so looking again is cheap and leaks nothing."""


class Setup(NamedTuple):
    """The settings that a camera's process needs. They come checked, so it can do without pydantic."""

    source: str
    width: int
    height: int
    fps: float
    rotation: int
    mirror: bool
    mains_hz: int
    noir: bool


class Exposure(NamedTuple):
    time_us: float
    gain: float  # 1 at the camera's lowest

    @property
    def light(self) -> float:
        """Proportional to the brightness of the picture, before gamma."""
        return self.time_us * self.gain


class ExposureLimits(NamedTuple):
    shortest_us: float
    longest_us: float
    highest_gain: float


class Driver(Protocol):
    """An open camera at a fixed frame rate."""

    name: str
    fps: float  # what the camera agreed to, which it may not deliver
    buffers: int  # how many frames can be on their way, which a new control waits behind
    nap_s: float  # for which frames may be left to gather before they are skipped
    limits: ExposureLimits | None  # None if exposure cannot be set
    can_focus: bool
    focus_failed: bool  # the last search found nothing sharp

    def read(self) -> Frame:
        """The next frame, as the sensor sees it. May block for ever."""

    def skip(self) -> float:
        """Let the next frame go by without fetching its pixels, and give its time."""

    def expose(self, exposure: Exposure) -> None:
        """Fix the exposure. It shows some frames later."""

    def adapt(self) -> None:
        """Let white balance find its value."""

    def focus(self, face: Box | None) -> None:
        """Start the lens searching. Only a camera that can focus is asked."""

    def focusing(self) -> bool:
        """Whether the lens is still searching."""

    def hold(self) -> None:
        """Keep white balance and focus where they are."""

    def locks(self) -> dict[str, bool]:
        """For each control that the camera has, whether the camera itself reports it as held."""

    def close(self) -> None: ...
