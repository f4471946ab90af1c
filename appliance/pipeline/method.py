"""What the pipeline asks of a method that runs beside `adaptive`."""

from typing import Protocol

from appliance.readings import Colour, Estimate, Frame, Subject


class Method(Protocol):
    """Made anew for each subject. Times rise strictly and count from the pipeline's start.

    Nothing is passed in while the subject is out of sight.
    """

    def see(self, frame: Frame, subject: Subject) -> None: ...

    def see_colour(self, colour: Colour) -> None: ...

    def estimate(self, t: int) -> Estimate:
        """Called once for each whole second, with every frame up to it seen."""
