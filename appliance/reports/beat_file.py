"""Beat times for the tools that study heart rate variability."""

from collections.abc import Iterator
from pathlib import Path

from appliance.readings import Reading
from appliance.reports.output import writing

_LONGEST_INTERVAL_S = 2.5  # slower than any pulse that is measured


class BeatFile:
    """Takes the readings in order, and keeps their verified beats."""

    def __init__(self) -> None:
        self._runs: list[list[float]] = [[]]
        self._subject: int | None = None

    def add(self, reading: Reading) -> None:
        # The time across a gap, or from one person's beat to another's, is no interval.
        if self._runs[-1] and (not reading.verified or reading.subject != self._subject):
            self._runs.append([])
        self._subject = reading.subject
        for beat_s in reading.new_beats_s if reading.verified else ():
            if self._runs[-1] and beat_s - self._runs[-1][-1] > _LONGEST_INTERVAL_S:
                self._runs.append([])
            self._runs[-1].append(beat_s)

    def __bool__(self) -> bool:
        return any(self._runs)

    def write(self, path: Path) -> None:
        lines = self._neurokit() if path.suffix.lower() == ".csv" else self._kubios()
        with writing(path) as draft:
            draft.write_text("".join(f"{line}\n" for line in lines), "ascii")

    def _beats(self) -> Iterator[tuple[float, float | None]]:
        """Each beat, with the interval that it ends. Both are in whole milliseconds, so that they add up."""
        for run in self._runs:
            times_s = [round(beat_s, 3) for beat_s in run]
            for before_s, beat_s in zip([None, *times_s], times_s, strict=False):
                yield beat_s, None if before_s is None else beat_s - before_s

    def _neurokit(self) -> Iterator[str]:
        """NeuroKit2's `hrv` functions take a table with these two headings."""
        yield "RRI_Time,RRI"
        for beat_s, interval_s in self._beats():
            yield f"{beat_s:.3f}," + ("" if interval_s is None else f"{interval_s * 1000:.0f}")

    def _kubios(self) -> Iterator[str]:
        """Two columns of numbers, so a beat that ends no interval has no row."""
        return (f"{beat_s:.3f}\t{interval_s:.3f}" for beat_s, interval_s in self._beats() if interval_s)
