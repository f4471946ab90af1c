"""The picture of `analyze --plot`: the wave with its beats, its spectrum, and the rates over time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from appliance.readings import WAVE_HZ, Floats
from appliance.reports import figure
from appliance.reports.timeline import UNVERIFIED, Flags, Timeline

WAVE_SPAN_S = 60  # any longer, and the beats run together
SPECTRUM_BPM = (30, 240)
SPECTRUM_WINDOW_S = 10  # about what a reading rests on


def write_plot(path: Path, timeline: Timeline, title: str) -> None:
    pulse_bpm = np.array(timeline.pulse_bpm, float)
    unverified = timeline.unverified
    withheld = [stretch for stretch in timeline.doubts() if stretch.label != UNVERIFIED]
    start_s, end_s = _best_span_s(pulse_bpm)
    wave = timeline.pulse_wave.values(start_s, end_s)

    with figure.drawing(path, title, height_in=8) as drawn:
        panels = drawn.subplot_mosaic("WW;PP;BS", width_ratios=(3, 2))
        part = "" if end_s - start_s == timeline.seconds else f", in the {WAVE_SPAN_S} s with most readings"
        panels["W"].set_title(f"Measured pulse wave{part}")
        _draw_wave(panels["W"], wave, start_s, timeline)
        figure.shade(panels["W"], withheld)
        _draw_rate(panels["P"], "Pulse (bpm)", pulse_bpm, unverified, least_span=20)
        figure.shade(panels["P"], withheld)
        breathing_bpm = np.array(timeline.breathing_bpm, float)
        _draw_rate(
            panels["B"], "Breathing (a minute)", breathing_bpm, np.zeros_like(unverified), least_span=8
        )
        figure.shade(panels["B"], timeline.breathing_gaps())
        _draw_spectrum(panels["S"], wave, np.where(unverified, np.nan, pulse_bpm)[start_s:end_s])
        for axes in panels.values():
            if axes.get_legend_handles_labels()[0]:
                figure.legend_above(axes)


def spectrum(wave: Floats) -> tuple[Floats, Floats]:
    """Rates and their power, averaged over half-overlapping Hann windows (Welch). Gaps count as silence."""
    length, padded = min(len(wave), SPECTRUM_WINDOW_S * WAVE_HZ), 120 * WAVE_HZ  # steps of 0.5 bpm
    windows = np.lib.stride_tricks.sliding_window_view(np.nan_to_num(wave), length)[:: length // 2]
    windows = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(length)
    power = np.mean(np.abs(np.fft.rfft(windows, padded)) ** 2, axis=0)
    rates_bpm = np.fft.rfftfreq(padded, 1 / WAVE_HZ) * 60
    band = (rates_bpm >= SPECTRUM_BPM[0]) & (rates_bpm <= SPECTRUM_BPM[1])
    return rates_bpm[band], power[band]


def _best_span_s(pulse_bpm: Floats) -> tuple[int, int]:
    span_s = min(WAVE_SPAN_S, len(pulse_bpm))
    start_s = int(np.convolve(np.isfinite(pulse_bpm), np.ones(span_s), "valid").argmax())
    return start_s, start_s + span_s


def _draw_wave(axes: Axes, wave: Floats, start_s: int, timeline: Timeline) -> None:
    t_s = start_s + np.arange(len(wave)) / WAVE_HZ
    axes.plot(t_s, wave, color=figure.MEASURED, linewidth=1)
    for every_s, marker, colour, label in (
        (timeline.beats_s, "v", figure.INK, "beat"),
        (timeline.unverified_beats_s, "x", figure.UNVERIFIED, "unverified beat"),
    ):
        if beats_s := [beat_s for beat_s in every_s if t_s[0] <= beat_s <= t_s[-1]]:
            axes.plot(beats_s, [1.1] * len(beats_s), marker, color=colour, markersize=4, label=label)
    axes.set(xlim=(start_s, start_s + len(wave) / WAVE_HZ), ylim=(-1.35, 1.2), xlabel="Time (s)", yticks=[])
    if np.isnan(wave).all():
        figure.say_empty(axes, "No wave")


def _draw_rate(axes: Axes, title: str, rates: Floats, unverified: Flags, least_span: float) -> None:
    axes.set_title(title)
    figure.draw_rates(axes, rates, unverified, label="")
    figure.widen(axes, least_span)
    if np.isnan(rates).all():
        figure.say_empty(axes, "No number")


def _draw_spectrum(axes: Axes, wave: Floats, verified_bpm: Floats) -> None:
    axes.set(title="Spectrum of the wave", xlabel="Rate (bpm)", xlim=SPECTRUM_BPM, ylim=(0, 1.05))
    rates_bpm, power = spectrum(wave)
    if not power.any():
        figure.say_empty(axes, "No wave")
        return
    axes.plot(rates_bpm, power / power.max(), color=figure.MEASURED)
    axes.set_ylabel("Relative power")
    if np.isfinite(verified_bpm).any():
        median_bpm = float(np.nanmedian(verified_bpm))
        axes.axvline(median_bpm, color=figure.INK, linestyle=":", label=f"median pulse, {median_bpm:.1f}")
    else:  # noise has a highest peak too
        axes.set_title("Spectrum of the wave, in which no pulse was verified")
