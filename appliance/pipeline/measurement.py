"""Measuring one subject. A new subject gets a new `Measurement`, and so inherits nothing."""

from dataclasses import replace

from appliance.pipeline.method import Method
from appliance.pipeline.options import Options
from appliance.readings import Estimate, Reading, Sample, Status, Waves
from appliance.vitals.adaptive import Adaptive
from appliance.vitals.breathing.finder import BreathFinder
from appliance.vitals.breathing.rhythm import breath_wave
from appliance.vitals.drawing import drawn

ACQUIRING_S = 10  # after this long without a pulse, waiting is no longer the reason
PULSE_AGREES_BPM = 5
BREATHING_AGREES_BPM = 2


def open_paper(options: Options) -> Method | None:
    if options.method == "adaptive":
        return None
    from appliance.pipeline.papers import PAPERS  # slow to import, and seldom chosen

    return PAPERS[options.method](options)


class Measurement:
    def __init__(
        self, options: Options, number: int, start_s: float, breathing: BreathFinder | None = None
    ) -> None:
        self._method, self._number, self._start_s = options.method, number, start_s
        self.adaptive = Adaptive(options.waves)
        self.paper = open_paper(options)
        self.has_pulse = False
        self._breathing = breathing or BreathFinder()
        self._draws, self._breath_drawn = options.waves, 0.0

    def add(self, sample: Sample) -> None:
        self.adaptive.add(sample)
        self._breathing.add_sample(sample)

    def reading(self, t: int, trouble: Status | None, has_face: bool = True) -> Reading:
        """`trouble` is what the picture shows to be in the way, and explains a missing pulse."""
        pulse = self.adaptive.estimate(t)
        if not has_face:
            pulse = Estimate(Waves.gap(t), beats=pulse.beats, mean_bpm=pulse.mean_bpm)
        estimate = trusted = self._with_breathing(t, pulse)
        self.has_pulse = trusted.pulse_bpm is not None
        if self.paper:
            paper = self.paper.estimate(t)
            paper = paper if has_face else pulse._replace(beats=paper.beats, mean_bpm=paper.mean_bpm)
            estimate = _with_trusted_breathing(paper, trusted)
        verified = _agree(estimate.pulse_bpm, trusted.pulse_bpm, PULSE_AGREES_BPM)
        return Reading(
            t,
            Status.MEASURING if estimate.pulse_bpm else trouble or self._why_none(t),
            estimate.waves,
            _rounded(estimate.pulse_bpm),
            _rounded(estimate.breathing_bpm),
            round(float(trusted.quality), 2) if verified or not self.paper else 0.0,  # no paper defines one
            estimate.beats,
            _rounded(estimate.mean_bpm),
            self._method,
            verified,
            self._number,
            estimate.new_beats_s,
            chest=self._breathing.last.chest,
            still_s=self._breathing.last.still_s,
            irregular=trusted.irregular,
            sdnn_ms=None if trusted.sdnn_ms is None else round(float(trusted.sdnn_ms), 1),
            obstacle=trusted.obstacle,
        )

    def _with_breathing(self, t: int, pulse: Estimate) -> Estimate:
        breath = self._breathing.find(t, pulse.pulse_bpm)
        if not (self._draws and len(breath.height)):
            return pulse._replace(breathing_bpm=breath.bpm)
        whole = breath_wave(breath.height, breath.band)
        wave = drawn(Waves.times(t), breath.times_s, whole, self._breath_drawn)
        self._breath_drawn = float(wave[-1])
        return pulse._replace(breathing_bpm=breath.bpm, waves=replace(pulse.waves, breath=wave))

    def _why_none(self, t: int) -> Status:
        if self.adaptive.moving:
            return Status.MOVING
        return Status.ACQUIRING if t - self._start_s < ACQUIRING_S else Status.WEAK_SIGNAL


def _rounded(bpm: float | None) -> float | None:
    return round(float(bpm), 1) if bpm else None


def _agree(bpm: float | None, trusted_bpm: float | None, within: float) -> bool:
    return bool(bpm and trusted_bpm and abs(round(bpm, 1) - round(trusted_bpm, 1)) <= within)


def _with_trusted_breathing(paper: Estimate, trusted: Estimate) -> Estimate:
    """No output marks a breathing rate as unverified, so a paper's own is used only where it is confirmed."""
    if _agree(paper.breathing_bpm, trusted.breathing_bpm, BREATHING_AGREES_BPM):
        return paper
    waves = replace(paper.waves, breath=trusted.waves.breath)
    return paper._replace(breathing_bpm=trusted.breathing_bpm, waves=waves)
