"""Simulated hearts: when they beat, and the wave of blood that each beat sends through the skin."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from training.chance import Chance

Kind: TypeAlias = Literal["regular", "irregular", "early beats", "missed beats"]
KINDS: tuple[Kind, ...] = ("regular", "irregular", "early beats", "missed beats")
MARGIN_S = 4  # beats begin before the film and go on after it


@dataclass(frozen=True, eq=False)
class Heart:
    kind: Kind
    beats_s: Floats  # the steepest moment of each upstroke
    normal: NDArray[np.bool_]  # for each beat, whether it came in its turn
    wave: Floats  # blood volume at each frame, with unit variance
    recoil: Floats  # the head's answer to each beat, likewise
    breath: Floats

    def mean_bpm(self, from_s: float, to_s: float) -> float:
        first, last = np.interp([from_s, to_s], self.beats_s, np.arange(len(self.beats_s)))
        return float(60 * (last - first) / (to_s - from_s))


def make_heart(chance: Chance, shares: tuple[float, ...], plain: bool) -> Heart:
    """`shares` says how likely each of `KINDS` is. A `plain` one is often as even as a clock, and smooth."""
    kind = chance.pick(KINDS, shares)
    # A paced heart keeps exact time, so steadiness must not count against a pulse.
    lively = chance.pick([1, 0.15, 0], [2, 1, 3] if plain else [22, 1, 1]) if kind == "regular" else 1
    if kind == "regular":
        bpm = chance.pick(
            [chance.rng.normal(74, 14), chance.scale(27, 242), chance.even(130, 238)], [5, 4, 1]
        )
    else:
        bpm = np.clip(
            chance.rng.normal(88, 22) if kind == "irregular" else chance.rng.normal(74, 14), 42, 165
        )
    bpm = max(float(bpm), 30 if kind == "regular" else 42) if chance.happens(0.97) else chance.even(25, 50)
    slow = Chance(chance.rng, int((chance.times_s[-1] + 2 * MARGIN_S) * 8), 8)
    slow_s = slow.times_s - MARGIN_S
    breaths = min(bpm / chance.scale(2.5, 9), 72)
    turns = slow.turns(breaths / 60, chance.scale(0.01, 0.2))
    breath = np.sin(turns) + chance.even(0, 0.3) * np.sin(2 * turns + chance.even(0, 6.3))

    count = np.cumsum(_pace(slow, bpm, breath, lively)) / 60 / slow.rate_hz
    beats_s: Floats = np.interp(np.arange(count[0] + chance.rng.random(), count[-1]), count, slow_s)
    beats_s += lively * chance.scale(0.001, 0.014) * min(70 / bpm, 1) * chance.normal(len(beats_s))
    normal = np.ones(len(beats_s), bool)
    if kind == "irregular":
        beats_s = _at_random(chance, beats_s)
        normal[:] = False
    elif kind == "early beats":
        beats_s, normal = _with_early_beats(chance, beats_s)
    elif kind == "missed beats":
        beats_s = beats_s[chance.rng.random(len(beats_s)) > chance.scale(0.01, 0.05)]
        before_s = np.diff(beats_s, prepend=beats_s[0])
        normal = before_s < 1.6 * np.median(before_s)

    heights = _heights(chance, kind, beats_s, normal)
    heights *= np.interp(beats_s, slow_s, np.exp(chance.even(0.03, 0.3) * slow.wander(6) + 0.1 * breath))
    heights **= lively if chance.happens(0.7) else 1
    smooth = kind == "regular" and chance.happens(0.6 if plain else 0.2)
    wave = (_smooth_wave if smooth else _beating_wave)(chance, beats_s, heights)
    angle = 2 * np.pi * np.interp(chance.times_s, beats_s, np.arange(len(beats_s)))
    sizes = (1, chance.even(0, 1.2), chance.even(0, 0.7))
    recoil = np.sum([size * np.sin(n * angle + chance.even(0, 6.3)) for n, size in enumerate(sizes, 1)], 0)
    return Heart(kind, beats_s, normal, _unit(wave), _unit(recoil), np.interp(chance.times_s, slow_s, breath))


def _unit(wave: Floats) -> Floats:
    unit: Floats = (wave - wave.mean()) / wave.std()
    return unit


def _pace(slow: Chance, bpm: float, breath: Floats, lively: float) -> Floats:
    """The pacemaker's rate: it drifts, swings with blood pressure and breathing, and now and then changes."""
    drift = slow.scale(0.008, 0.07) * min(1, 90 / bpm) ** 0.7
    swing = slow.even(0.2, 1.2) * drift if slow.happens(0.92) else slow.even(0.07, 0.2) * min(1, 70 / bpm)
    change = drift * (slow.wander(slow.scale(6, 30)) + slow.even(0, 0.9) * slow.hum(0.1, 0.3))
    pace = bpm * np.exp(lively * (change + swing * breath))
    if slow.happens(0.22):
        abrupt = slow.happens(0.35)
        along = (slow.times_s - slow.even(8, slow.times_s[-1])) / (0.2 if abrupt else slow.scale(1.5, 12))
        pace *= np.exp(slow.even(-1, 1) * (0.75 if abrupt else 0.4) * (1 + np.tanh(along)) / 2)
    limited: Floats = np.clip(pace, 24, 246)
    return limited


def _at_random(chance: Chance, beats_s: Floats) -> Floats:
    """Intervals that hardly depend on one another, with a floor where the heart cannot beat again yet."""
    usual_s = np.diff(beats_s)
    shape = chance.scale(2, 20)
    draws = (chance.rng.gamma(shape, size=len(usual_s) + 1) - shape) / np.sqrt(shape)
    draws = draws[1:] + chance.even(-0.15, 0.25) * draws[:-1]
    intervals_s = np.maximum(usual_s * np.maximum(1 + chance.even(0.11, 0.32) * draws, 0.45), 0.3)
    times_s = np.append(0, np.cumsum(intervals_s))
    return np.asarray(beats_s[0] + times_s * (beats_s[-1] - beats_s[0]) / times_s[-1])


def _with_early_beats(chance: Chance, beats_s: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Single ones, or runs in which every second to fourth beat is early. A full pause follows most."""
    share, every, in_runs = chance.scale(0.015, 0.25), int(chance.rng.integers(2, 5)), chance.happens(0.35)
    coupling, made_up = chance.even(0.52, 0.82), 1 if chance.happens(0.7) else chance.even(0.2, 0.8)
    intervals_s, normal = np.diff(beats_s), np.ones(len(beats_s), bool)
    since, running = 1, False
    for n in range(len(intervals_s) - 1):
        running ^= in_runs and chance.happens(0.08)
        since += 1
        if since >= every if running else since >= 2 and chance.happens(share):
            lost_s = intervals_s[n] * (1 - coupling + 0.035 * chance.rng.normal())
            intervals_s[n] -= lost_s
            intervals_s[n + 1] += made_up * lost_s
            normal[n + 1], since = False, 0
    return beats_s[0] + np.append(0, np.cumsum(intervals_s)), normal


def _heights(chance: Chance, kind: Kind, beats_s: Floats, normal: NDArray[np.bool_]) -> Floats:
    """A heart that has had less time to fill sends less blood."""
    before_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    usual_s = np.convolve(np.pad(before_s, 4, "reflect"), np.ones(9) / 9, "valid")
    heights: Floats = np.clip(before_s / usual_s, 0.3, 1.35) ** chance.even(0.2, 1.5)
    if kind == "early beats":
        heights[~normal] *= chance.even(0.55, 1)
    heights *= np.exp(chance.even(0.01, 0.13) * chance.normal(len(beats_s)))
    return heights


def _beating_wave(chance: Chance, beats_s: Floats, heights: Floats) -> Floats:
    """Each beat is a quick rise, its reflection and a slow run-off. A fast heart has shorter ones."""
    own_s = np.arange(0, 3, 0.01)
    width, apart = chance.even(0.055, 0.125), chance.even(0.17, 0.36)
    shape = np.exp(-0.5 * ((own_s - 0.4) / width) ** 2)
    shape += chance.even(0.1, 0.8) * np.exp(-0.5 * ((own_s - 0.4 - apart) / chance.even(0.09, 0.19)) ** 2)
    after = np.maximum(own_s - 0.4 + chance.even(1, 2.5) * width, 0)
    shape += chance.scale(0.1, 2.5) * np.exp(-after / chance.even(0.3, 0.9)) * (1 - np.exp(-after / 0.09))
    shape *= np.minimum((3 - own_s) / 1.2, 1)
    own_s -= own_s[np.argmax(np.gradient(shape)[:42])]

    intervals_s = np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2])
    usual = np.convolve(np.pad(intervals_s, 4, "reflect"), np.ones(9) / 9, "valid") / 0.8
    stretch = np.where(usual < 1, usual ** chance.even(0.6, 1), usual ** chance.even(0, 1))
    stretch *= (intervals_s / usual / 0.8) ** (chance.even(0, 1) if chance.happens(0.25) else 0)
    stretch *= np.exp(chance.even(0, 0.07) * chance.normal(len(beats_s)))
    latest = np.searchsorted(beats_s, chance.times_s) + np.arange(-5, 1)[:, None]
    beat = np.clip(latest, 0, len(beats_s) - 1)
    parts = np.interp((chance.times_s - beats_s[beat]) / stretch[beat], own_s, shape, 0, 0)
    wave: Floats = (parts * heights[beat] * (beat == latest)).sum(axis=0)
    return wave


def _smooth_wave(chance: Chance, beats_s: Floats, heights: Floats) -> Floats:
    """Little more than a sine, as a codec or a long exposure leaves it."""
    angle = 2 * np.pi * np.interp(chance.times_s, beats_s, np.arange(len(beats_s)))
    second = max(chance.even(-0.25, 0.75), 0) * np.sin(2 * angle + 0.6 * chance.rng.normal())
    return np.asarray(np.interp(chance.times_s, beats_s, heights) * (np.sin(angle) + second))
