"""A whole recording's readings, packed small enough to keep for a plot or an export: under 2 MB an hour."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby
from math import isnan, nan
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.readings import WAVE_HZ, Floats, Reading, Status

Flags: TypeAlias = NDArray[np.bool_]

FULL_SCALE = 32767
GAP = -32768
UNVERIFIED = "unverified"

_DOUBTS = {status: status.words.lower() for status in Status} | {Status.MEASURING: UNVERIFIED}


class Stretch(NamedTuple):
    start_s: int
    end_s: int
    label: str


class PackedWave:
    """A wave from second 0 at `WAVE_HZ`, as 16-bit samples with `GAP` where there is none."""

    def __init__(self) -> None:
        self._samples = array("h")

    def extend(self, wave: Floats) -> None:
        packed = np.where(np.isnan(wave), GAP, np.rint(np.clip(wave, -1, 1) * FULL_SCALE))
        self._samples.frombytes(packed.astype(np.int16).tobytes())

    def samples(self, start_s: int, end_s: int) -> NDArray[np.int16]:
        """A wave lags its readings, so the last of these can be a gap."""
        samples = np.full((end_s - start_s) * WAVE_HZ, GAP, np.int16)
        known = np.frombuffer(self._samples, np.int16)[start_s * WAVE_HZ : end_s * WAVE_HZ]
        samples[: len(known)] = known
        return samples

    def values(self, start_s: int, end_s: int) -> Floats:
        samples = self.samples(start_s, end_s)
        return np.where(samples == GAP, nan, samples / FULL_SCALE)


class Timeline:
    """Takes the readings for t = 1, 2, ... in order. Each stands for the second that ends at its `t`."""

    def __init__(self) -> None:
        self.pulse_bpm = array("f")
        self.breathing_bpm = array("f")
        self.sdnn_ms = array("f")
        self.irregular = array("f")
        self.beats_s = array("d")
        self.unverified_beats_s = array("d")
        self.pulse_wave = PackedWave()
        self.breath_wave = PackedWave()
        self._doubts: list[str] = []

    @property
    def seconds(self) -> int:
        return len(self._doubts)

    def add(self, reading: Reading) -> None:
        self._doubts.append("" if reading.verified else _DOUBTS[reading.status])
        self.pulse_bpm.append(nan if reading.pulse_bpm is None else reading.pulse_bpm)
        self.breathing_bpm.append(nan if reading.breathing_bpm is None else reading.breathing_bpm)
        self.sdnn_ms.append(nan if reading.sdnn_ms is None else reading.sdnn_ms)
        self.irregular.append(nan if reading.irregular is None else reading.irregular)
        (self.beats_s if reading.verified else self.unverified_beats_s).extend(reading.new_beats_s)
        if reading.waves.start_s >= 0:
            self.pulse_wave.extend(reading.waves.pulse)
            self.breath_wave.extend(reading.waves.breath)

    @property
    def unverified(self) -> Flags:
        return np.array([doubt == UNVERIFIED for doubt in self._doubts], bool)

    def doubts(self) -> Iterator[Stretch]:
        """Each stretch with an `UNVERIFIED` pulse, or with none, which is labelled with its status."""
        return stretches(self._doubts)

    def breathing_gaps(self) -> Iterator[Stretch]:
        return stretches("withheld" if isnan(rate) else "" for rate in self.breathing_bpm)


def stretches(labels: Iterable[str]) -> Iterator[Stretch]:
    """The runs of equal labels, given one for each second. Empty labels make none."""
    start_s = 0
    for label, run in groupby(labels):
        end_s = start_s + sum(1 for _ in run)
        if label:
            yield Stretch(start_s, end_s, label)
        start_s = end_s
