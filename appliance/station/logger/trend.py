"""A bed's last half hour, for its tile."""

from typing import Protocol

from appliance.vital_signs import BREATHING, PULSE

STEP_S = 30
STEPS = 60
SPAN_S = STEP_S * STEPS
SHOWN = (PULSE, BREATHING)


class Measured(Protocol):
    """A record, or a row of a file. It has a field for each of `SHOWN`."""

    @property
    def verified(self) -> bool: ...


class Trend:
    def __init__(self) -> None:
        self._sums: dict[tuple[str, int], tuple[float, int]] = {}  # total and count, by vital and step

    def add(self, reading: Measured, time: float) -> None:
        step = int(time // STEP_S)
        for vital in SHOWN:
            value = getattr(reading, vital.key)
            if value is not None and (reading.verified or not vital.by_method):
                total, count = self._sums.get((vital.name, step), (0.0, 0))
                self._sums[vital.name, step] = total + value, count + 1
        if len(self._sums) > 3 * STEPS * len(SHOWN):
            self._sums = {key: sums for key, sums in self._sums.items() if abs(key[1] - step) <= STEPS}

    def means(self, name: str, now: float) -> list[float | None]:
        """Oldest first. A step without a number is None."""
        last = int(now // STEP_S)
        steps = (self._sums.get((name, step)) for step in range(last - STEPS + 1, last + 1))
        return [round(sums[0] / sums[1], 1) if sums else None for sums in steps]
