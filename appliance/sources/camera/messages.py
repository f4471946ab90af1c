"""What the camera's process tells the box, beside its frames."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Opened:
    name: str
    warning: str = ""


@dataclass(frozen=True)
class Fault:
    sentence: str  # the thing, the cause and the remedy
