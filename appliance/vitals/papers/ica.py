"""Sundaram et al. (2015): the pulse as the green one of the forehead colour's independent components."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.signal import butter, find_peaks, savgol_filter, sosfilt, sosfiltfilt

from appliance.readings import Colour, Estimate, Floats, Waves
from appliance.vitals.papers.beats import GAP_S, HIGHEST_BPM, LOWEST_BPM, Beats
from appliance.vitals.papers.jade import jade
from appliance.vitals.papers.kalman import crests_s, smoothed_phase
from appliance.vitals.papers.wavelet import breathing

SAMPLE_HZ = 30  # the paper's camera; any other is resampled to it
WINDOW_S = 6
_WINDOW = WINDOW_S * SAMPLE_HZ
_HOP = SAMPLE_HZ // 2
_BIN_BPM = 60 // WINDOW_S
_BAND = butter(2, (LOWEST_BPM / 60, HIGHEST_BPM / 60), "bandpass", fs=SAMPLE_HZ, output="sos")

_HISTORY_S = 30  # three of the slowest breaths; the paper separates a whole recording, which never comes here
_BREATHING_S = 20  # two of the slowest breaths
_SAVGOL_SAMPLES, _SAVGOL_ORDER = 7, 2  # the longest parabola that passes 230 bpm
_LEAST_FPS = 4  # below this an ordinary pulse folds over into a wrong one
_UNSETTLED_S = 0.6  # a crest nearer to the end may still move, and the drawing does not need it yet


def green_component(rgb: Floats) -> Floats | None:
    """The source that adds most to green within the band, rising as blood darkens the skin."""
    level = rgb.mean(axis=1, keepdims=True)
    change = (rgb - rgb[:, :1]) / np.where(level > 0, level, 1)
    mixing, sources = jade(savgol_filter(change, _SAVGOL_SAMPLES, _SAVGOL_ORDER))
    if not len(sources):
        return None
    darkening = -mixing[1][:, None] * sources
    source: Floats = darkening[sosfiltfilt(_BAND, darkening).std(axis=1).argmax()]
    return source


def window_bpm(window: Floats) -> float | None:
    """The highest FFT peak in the band, refined by in-phase and quadrature tones 1 bpm apart."""
    tapered = window * np.hanning(len(window))
    magnitudes = np.abs(np.fft.rfft(tapered))
    peaks, _ = find_peaks(magnitudes)
    peaks = peaks[(peaks * _BIN_BPM >= LOWEST_BPM) & (peaks * _BIN_BPM <= HIGHEST_BPM)]
    if not len(peaks):
        return None
    coarse_bpm = peaks[magnitudes[peaks].argmax()] * _BIN_BPM
    tones_bpm = np.arange(coarse_bpm - _BIN_BPM, coarse_bpm + _BIN_BPM + 1)
    angles = 2 * np.pi * tones_bpm[:, None] / 60 * np.arange(len(window)) / SAMPLE_HZ
    return float(tones_bpm[np.hypot(np.cos(angles) @ tapered, np.sin(angles) @ tapered).argmax()])


def _second_bpm(wave: Floats) -> float | None:
    """One rate from a second's two windows: their mean if they found the same peak, else the later."""
    later = window_bpm(wave[-_WINDOW:])
    earlier = window_bpm(wave[-_WINDOW - _HOP : -_HOP])
    return (earlier + later) / 2 if earlier and later and abs(earlier - later) < _BIN_BPM else later


class Ica:
    """From the forehead's mean colour in each frame to pulse, breathing and beats."""

    def __init__(self) -> None:
        self._colours: deque[tuple[float, float, float, float]] = deque()  # time, red, green and blue
        self._beats = Beats()
        self._counted_until_s = -np.inf
        self._counted_s = 0.0

    def add(self, colour: Colour) -> None:
        if self._colours and colour.t_s - self._colours[-1][0] > GAP_S:
            self._colours.clear()
        self._colours.append((colour.t_s, *colour.rgb))
        while self._colours[0][0] < colour.t_s - _HISTORY_S:
            self._colours.popleft()

    def estimate(self, t: int) -> Estimate:
        times_s, rgb = self._resampled(t)
        source = green_component(rgb) if len(times_s) >= _WINDOW + _HOP else None
        if source is None:
            return self._beats.estimate(t, Waves.gap(t).pulse, None, self._beats.mean_bpm(self._counted_s))
        # One pass is the paper's filter. Beats need a second, backward one, which takes the delay out again.
        pulse_bpm = _second_bpm(sosfilt(_BAND, source - source[0]))
        window_s, wave = times_s[-_WINDOW:], sosfiltfilt(_BAND, source)[-_WINDOW:]
        if pulse_bpm:
            self._count_beats(window_s, wave, pulse_bpm)
        drawn = _drawn(t, window_s, wave)
        estimate = self._beats.estimate(t, drawn, pulse_bpm, self._beats.mean_bpm(self._counted_s))
        if len(times_s) >= _BREATHING_S * SAMPLE_HZ and (found := breathing(source, SAMPLE_HZ)):
            breathing_bpm, breath = found
            waves = replace(estimate.waves, breath=_drawn(t, times_s, breath))
            return estimate._replace(waves=waves, breathing_bpm=breathing_bpm)
        return estimate

    def _resampled(self, t: int) -> tuple[Floats, Floats]:
        """Times and colours at `SAMPLE_HZ`; none if the frames have stopped or are too sparse."""
        seen_s, *rgb = np.array(self._colours).reshape(-1, 4).T
        if len(seen_s) < 2 or t - seen_s[-1] > GAP_S or np.diff(seen_s).mean() > 1 / _LEAST_FPS:
            return np.empty(0), np.empty((3, 0))
        times_s = np.arange(seen_s[-1], seen_s[0], -1 / SAMPLE_HZ)[::-1]
        return times_s, np.array([np.interp(times_s, seen_s, channel) for channel in rgb])

    def _count_beats(self, times_s: Floats, wave: Floats, pulse_bpm: float) -> None:
        start_s, end_s = max(self._counted_until_s, times_s[0]), times_s[-1] - _UNSETTLED_S
        half_beat_s = 30 / pulse_bpm
        # Each window places a crest a little differently, so one near the seam may fall on either side.
        for crest_s in crests_s(times_s, smoothed_phase(wave, SAMPLE_HZ, pulse_bpm)):
            if max(start_s - half_beat_s, self._beats.last_s + half_beat_s) < crest_s <= end_s:
                self._beats.add(float(crest_s))
        self._counted_s += max(end_s - start_s, 0)
        self._counted_until_s = end_s


def _drawn(t: int, times_s: Floats, wave: Floats) -> Floats:
    return np.asarray(np.interp(Waves.times(t), times_s, wave / np.abs(wave).max()))
