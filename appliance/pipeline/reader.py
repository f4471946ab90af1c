"""From what was seen to readings. No picture gets this far."""

from dataclasses import replace

from appliance.pipeline.measurement import Measurement
from appliance.pipeline.options import Options
from appliance.readings import Chest, Presence, Reading, Status, Waves
from appliance.vision.glimpse import Glimpse, Sight
from appliance.vitals.breathing.finder import BreathFinder


class Reader:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._person: int | None = None
        self._face = 0
        self._breathing = BreathFinder()  # of the person, or of the empty bed
        self.measurement: Measurement | None = None

    def take(self, glimpse: Glimpse) -> None:
        if glimpse.person != self._person:
            found_by_breathing = self._person is None and self._breathing.last.chest is Chest.BREATHING
            self._breathing = self._breathing if found_by_breathing else BreathFinder()
        if glimpse.person is None:
            self.measurement = None
        elif (glimpse.person, glimpse.face) != (self._person, self._face):
            self.measurement = Measurement(self._options, glimpse.person, glimpse.t_s, self._breathing)
        self._person, self._face = glimpse.person, glimpse.face
        if glimpse.flow:
            self._breathing.add_flow(glimpse.flow)
        if glimpse.sample and self.measurement:
            self.measurement.add(glimpse.sample)

    @property
    def has_pulse(self) -> bool:
        return self.measurement is not None and self.measurement.has_pulse

    def without_picture(self, t: int, status: Status) -> Reading:
        return Reading(t, status, Waves.gap(t), method=self._options.method)

    def reading(self, t: int, sight: Sight) -> Reading:
        """Call once for each whole second."""
        reading = self.without_picture(t, sight.trouble or Status.NO_FACE)
        if self.measurement is None:
            # Breathing in an empty bed is somebody, who gets a number from the next frame on.
            chest = self._breathing.find(t, None).chest
            if chest is Chest.BREATHING:
                return replace(reading, presence=Presence.IN_BED, chest=chest)
            return replace(reading, presence=sight.presence)
        measured = self.measurement.reading(t, sight.trouble, sight.has_face)
        alive = self.measurement.has_pulse or measured.chest is Chest.BREATHING
        if sight.presence is Presence.EMPTY and not (alive or sight.has_face):
            return replace(reading, presence=Presence.EMPTY)
        unsure = sight.presence in (None, Presence.EMPTY)
        return replace(measured, presence=Presence.IN_BED if unsure and alive else sight.presence)
