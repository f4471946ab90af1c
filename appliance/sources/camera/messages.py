"""What the camera's process tells the box, beside its frames."""

from dataclasses import dataclass

from appliance.errors import Fault


@dataclass(frozen=True)
class Opened:
    name: str
    warning: Fault | None = None


@dataclass(frozen=True)
class Bug:
    """Our own code raised, so the cable is not to blame."""

    traceback: str
