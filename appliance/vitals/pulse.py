"""The pulse rate, and the gate that decides whether it may be shown."""

from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.beats import beat_rate_hz, find_beats, unevenness
from appliance.vitals.cleaning import BURST_SAMPLES, PASS_HZ, clean, mixes
from appliance.vitals.signals import band_gain, calm_weights, moving_mean
from appliance.vitals.spectrum import Band
from appliance.vitals.window import RATE_HZ, Signals

RANGE_BPM = (38.5, 225.0)  # 40 to 220, and room for a reading's own error
LEAST_FPS = 7.0
SHORTEST_S = 5.5
K = dict(
    on=16,
    off=9,
    now=5,
    keep=0.88,
    add=0.25,
    fresh=0.35,
    even=0.16,
    agree=0.05,
    rival=3,
    tint=3,
    share=0.0,
    h=0.0,
)


@dataclass(frozen=True, eq=False)
class Pulse:
    wave: Floats
    beats_s: Floats
    bpm: float | None
    quality: float
    restless: float


class PulseFinder:
    def __init__(self) -> None:
        self._evidence: Floats = np.zeros(0)
        self._shown_hz = 0.0
        self.debug: dict[str, float] = {}

    def find(self, signals: Signals) -> Pulse:
        cleaned = clean(signals)
        mix = mixes(cleaned.rgb, signals.monochrome)
        waves = cleaned.rgb @ mix
        if signals.span_s < SHORTEST_S or signals.fps < LEAST_FPS:
            return Pulse(waves[:, 0], np.empty(0), None, 0, cleaned.restless)
        waves = waves * calm_weights(waves, BURST_SAMPLES)
        band = Band(RATE_HZ, 0.35, min(5.0, max(round(signals.fps) / 2, 3.75)), 1024)
        hz = band.hz
        power = band.power(waves) / band_gain(hz, *PASS_HZ)[:, None] ** 2
        prominence = band.prominence(power, signals.span_s)
        surprise = band.surprise(prominence, signals.span_s)
        now = surprise.max(axis=1) * (hz > 0.5) * (hz < 4.0)
        if len(self._evidence) != len(now):
            self._evidence = np.zeros_like(now)
        reach = np.lib.stride_tricks.sliding_window_view(np.pad(self._evidence, 2), 5).max(axis=1)
        evidence = np.minimum(np.maximum(now, K["keep"] * reach + K["add"] * (now - 2)), 2.5 * now)
        self._evidence = evidence
        best = int(np.argmax(np.minimum(evidence, 40) + now))
        which = int(np.argmax(surprise[best]))
        f = float(hz[best])
        wave = waves[:, which]
        beats_s = find_beats(signals.times_s, wave, f)
        counted = beat_rate_hz(beats_s)
        away = (
            (np.abs(hz - f) > 0.2 + 0.05 * f)
            & (np.abs(hz - 2 * f) > 0.2 + 0.1 * f)
            & (np.abs(hz - 3 * f) > 0.2 + 0.15 * f)
            & (hz > 0.65)
        )
        base = wave * np.exp(-2j * np.pi * f * signals.times_s)
        local = moving_mean(base, 3 * RATE_HZ)
        raw = power[:, which] * band_gain(hz, *PASS_HZ) ** 2
        half = band.index(f / 2)
        d = self.debug = dict(
            f=f * 60,
            c=counted * 60,
            ev=evidence[best],
            now=now[best],
            which=which,
            even=unevenness(beats_s),
            fresh=abs(local[-3 * RATE_HZ // 2]) / (np.abs(local).mean() + 1e-12),
            rival=now[away].max(),
            share=raw[~away & (hz > 0.8 * f)].sum() / raw[hz > 0.6].sum(),
            half=power[half, which] / power[best, which],
            halfs=surprise[half, which],
            tint=surprise[best, : max(len(mix.T) - 1, 1)].max(),
            amp=np.abs(local).mean() * 1e3,
        )
        held = abs(f - self._shown_hz) < 0.15
        ok = (
            d["ev"] > (K["off"] if held else K["on"])
            and d["now"] > K["now"]
            and d["fresh"] > K["fresh"]
            and d["even"] < K["even"] * (1.3 if held else 1)
            and abs(counted / f - 1) < K["agree"]
            and d["now"] - d["rival"] > K["rival"] * (not held)
            and (held or d["tint"] > K["tint"])
            and d["share"] > K["share"]
        )
        bpm = 30 * (counted + f)
        ok = ok and RANGE_BPM[0] <= bpm <= RANGE_BPM[1]
        self._shown_hz = f if ok else 0.0
        return Pulse(
            wave, beats_s, bpm if ok else None, float(d["ev"] / (d["ev"] + K["off"])), cleaned.restless
        )
