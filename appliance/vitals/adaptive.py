"""The default method: one subject's samples in, an estimate out each second."""

from dataclasses import replace

import numpy as np

from appliance.readings import WAVE_LAG_S, Estimate, Sample, Waves
from appliance.vitals.drawing import drawn
from appliance.vitals.ecg import ecg_shape
from appliance.vitals.ppg.beats import BeatCount
from appliance.vitals.ppg.cleaning import BLIND, RATE_HZ, SAMPLES, Cleaned, clean
from appliance.vitals.ppg.gate import Gate, quality
from appliance.vitals.ppg.obstacles import LEAST_FPS, can_be_sampled, is_shading, is_the_codecs, obstacle
from appliance.vitals.ppg.rhythm import RhythmFinder
from appliance.vitals.ppg.tracker import Track, Tracker
from appliance.vitals.ppg.window import WINDOW_S, Signals, Window

TRACKED_FROM_S = 4.5  # of skin in the window: the tracker was taught on no less
SHOWN_FROM_S = 5.5
RESTLESS = 9  # thousandths of a face of quick motion: about 1.5 mm, ten times a head at rest
COUNTED_AFTER_S = WAVE_LAG_S - 0.3  # the drawn ECG shape begins a little before its beat
SURELY_A_PULSE = 0.03  # the most belief in none with which beats still count toward the rhythm
RHYTHM_OUTLASTS_S = 15  # the rate of an irregular pulse is often in doubt while its rhythm is not


class Adaptive:
    def __init__(self, draws: bool = True) -> None:
        self._draws = draws
        self._window = Window()
        self._tracker = Tracker()
        self._gate: Gate | None = None
        self._count = BeatCount()
        self._rhythm = RhythmFinder()
        self._waves = Waves.gap(0)
        self._shown_t = -RHYTHM_OUTLASTS_S
        self.moving = False

    def add(self, sample: Sample) -> None:
        self._window.add(sample)

    def estimate(self, t: int) -> Estimate:
        """Call once for each whole second."""
        signals, found = self._window.signals(t), Estimate(Waves.gap(t))
        if signals is None:
            self._tracker, self.moving = Tracker(), False
        else:
            cleaned = clean(signals)
            self.moving = bool(np.sqrt(np.mean(cleaned.motion[..., -3 * RATE_HZ :] ** 2)) > RESTLESS)
            found = self._measured(t, signals, cleaned)
            if self._draws and cleaned.seen[0, -1]:
                found = found._replace(waves=self._drawn(t, cleaned, found.pulse_bpm))
        self._waves = found.waves
        return found._replace(beats=self._count.beats, mean_bpm=self._count.mean_bpm)

    def _measured(self, t: int, signals: Signals, cleaned: Cleaned) -> Estimate:
        gap, seen_s = Waves.gap(t), cleaned.seen.sum() / RATE_HZ
        if seen_s < TRACKED_FROM_S or signals.fps < LEAST_FPS:
            return Estimate(gap, obstacle=obstacle(signals, None))
        track = self._tracker.follow(t, signals, cleaned)
        if not cleaned.seen[0, -1]:
            return Estimate(gap)
        if seen_s >= SHOWN_FROM_S and self._may_show(t, signals, cleaned, track):
            self._shown_t = t
            new_beats_s = self._count.add(track.beats, t - COUNTED_AFTER_S)
            found = Estimate(gap, track.bpm, quality=quality(track, shown=True), new_beats_s=new_beats_s)
        else:
            hindrance = obstacle(signals, track.bpm if track.belief > 0.5 else None)
            found = Estimate(gap, quality=quality(track, shown=False), obstacle=hindrance)
        if found.pulse_bpm or (track.noise < SURELY_A_PULSE and t - self._shown_t < RHYTHM_OUTLASTS_S):
            irregular, sdnn_ms = self._rhythm.find(t, track.beats, signals.fps)
            found = found._replace(irregular=irregular, sdnn_ms=sdnn_ms)
        return found

    def _may_show(self, t: int, signals: Signals, cleaned: Cleaned, track: Track) -> bool:
        self._gate = self._gate or Gate(t)
        starting = not self._gate.is_showing(t, track)
        if starting and (is_the_codecs(signals, track.bpm) or is_shading(signals, cleaned, track.bpm)):
            return False
        return can_be_sampled(signals, track.bpm) and self._gate.opens(t, track)

    def _drawn(self, t: int, cleaned: Cleaned, pulse_bpm: float | None) -> Waves:
        gap, times_s, seen = Waves.gap(t), Waves.times(t), cleaned.seen[0] > 0
        wave_times_s = t - WINDOW_S + np.arange(SAMPLES) / RATE_HZ
        wave = drawn(times_s, wave_times_s[seen], cleaned.waves[0, BLIND, seen], self._waves.pulse[-1])
        wave[np.interp(times_s, wave_times_s, cleaned.seen[0]) < 0.5] = np.nan
        if not pulse_bpm:
            return replace(gap, pulse=wave)
        beats_s = [beat_s for beat_s in self._count.recent_s if beat_s > gap.start_s - 1]
        within_s = tuple(beat_s for beat_s in beats_s if gap.start_s <= beat_s < gap.end_s)
        return replace(gap, pulse=wave, ecg=ecg_shape(times_s, beats_s, pulse_bpm), beats_s=within_s)
