"""Errors that a person can act on."""

from dataclasses import dataclass
from typing import Self


class PulseboxError(Exception):
    """Root of every expected failure. The message is one line: the thing, the cause and the remedy."""


@dataclass(frozen=True)
class Fault:
    """What is wrong with a part, in pieces, so that a small screen can show less of it than the page does."""

    part: str  # "Serial port /dev/ttyUSB0"
    cause: str  # "permission denied"
    remedy: str = ""  # "Add the user to the dialout group."

    @classmethod
    def of(cls, error: PulseboxError) -> "Fault":
        """An error that carries no fault is a whole line already, and is kept whole."""
        return error.fault if isinstance(error, FaultError) else cls("", str(error))

    @classmethod
    def bug(cls, part: str, error: BaseException) -> Self:
        """An error that nothing expected, and so no reason to check the wiring. Log its traceback too."""
        return cls(
            part,
            f"stopped by a bug in Pulsebox ({type(error).__name__})",
            "The log has the details. Please report it.",
        )

    @property
    def finding(self) -> str:
        """The part and the cause as a sentence. A cause that begins by naming its part stands alone."""
        named = self.cause.startswith(self.part)
        return ("" if named else f"{self.part}: ") + self.cause.removesuffix(".") + "."

    def __str__(self) -> str:
        return f"{self.finding} {self.remedy}".strip()


class FaultError(PulseboxError):
    """Carries a fault to whoever shows it."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault)
        self.fault = fault
