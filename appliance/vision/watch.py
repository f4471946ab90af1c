"""What every kind of region has in common: one subject at a time, and the reason when it is badly seen."""

from abc import ABC, abstractmethod

import numpy as np

from appliance.readings import Frame, Sample, Status, Subject
from appliance.vision.patches import CLIPPED_LEVEL
from appliance.vision.pixels import cells, whole

DARK_LEVEL = 45  # of the brightest colour: below it the sensor's noise is as large as a pulse


def light_trouble(level: float, clipped_share: float) -> Status | None:
    if level < DARK_LEVEL:
        return Status.TOO_DARK
    return Status.TOO_BRIGHT if clipped_share > 0.4 else None


class Watch(ABC):
    """Turns frames of one size, with rising times, into samples of one subject at a time."""

    def __init__(self) -> None:
        self.subject: Subject | None = None
        self.subjects_met = 0
        self.shedding = False
        self.has_pulse = self.had_pulse = self.had_breath = False

    @abstractmethod
    def see(self, frame: Frame) -> Sample | None:
        """The change since the last frame, if the same subject is in both."""

    @abstractmethod
    def trouble(self, frame: Frame) -> Status | None:
        """What stands in the way of measuring, as far as the picture tells."""

    def note_pulse(self, found: bool) -> None:
        self.has_pulse, self.had_pulse = found, found or self.had_pulse

    def meet_subject(self) -> None:
        self.subjects_met += 1
        self.has_pulse = self.had_pulse = self.had_breath = False

    @staticmethod
    def why_nobody(frame: Frame) -> Status:
        """In a black or a burnt-out picture somebody may well be there."""
        levels = cells(frame, whole(frame), (16, 12), sparse=4).max(axis=2)
        if np.mean(levels >= DARK_LEVEL) < 0.05:
            return Status.TOO_DARK
        return Status.TOO_BRIGHT if np.mean(levels >= CLIPPED_LEVEL) > 0.6 else Status.NO_FACE
