"""From patches of skin to candidate pulse waves, with the room's light and the head's motion taken out."""

from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.signals import band_pass, calm_weights, median
from appliance.vitals.window import RATE_HZ, Signals

PASS_HZ = (0.5, 5.0)
PULSE_RGB = np.array([0.35, 1.0, 0.55])  # the pulse's relative size in each colour (de Haan and van Leest)
# Each beat also moves the head, by less than this (in face sizes, 0.1 of a 100-pixel face). Motion that
# small must not be regressed out, or the pulse goes with it.
MOTION_RIDGE = 0.001
LIGHT_RIDGE = 0.0002  # likewise for the trace of pulse that skin casts on its surroundings
BURST_SAMPLES = RATE_HZ * 3 // 2  # the slowest beat, so that no beat counts as a burst


@dataclass(frozen=True, eq=False)
class Waves:
    rgb: Floats
    patches: Floats
    weights: Floats
    restless: float


def clean(signals: Signals) -> Waves:
    count = len(signals.times_s)
    parts = [signals.skin.reshape(count, -1), signals.background.reshape(count, -1), signals.motion]
    passed = band_pass(np.column_stack([*parts, signals.chest]), RATE_HZ, *PASS_HZ)
    skin, background, motion = np.split(passed, [parts[0].shape[1], -5], axis=1)
    causes = motion / MOTION_RIDGE
    if background.size:
        causes = np.hstack([causes, _room_light(background.reshape(count, -1, 3)) / LIGHT_RIDGE])
    skin = skin - causes @ np.linalg.solve(
        causes.T @ causes + count * np.eye(causes.shape[1]), causes.T @ skin
    )
    patches = skin.reshape(count, -1, 3)
    weights = _patch_weights(patches)
    restless = float(np.sqrt(np.mean(motion[-3 * RATE_HZ :, :2] ** 2)))
    return Waves(np.einsum("tpc,p->tc", patches, weights), patches, weights, restless)


def _room_light(cells: Floats) -> Floats:
    """The mean of the background's cells, with little weight on those in which something moves."""
    power = np.einsum("tpc,tpc->p", cells, cells)
    weights = (power > 1e-12) / (power + median(power) + 1e-12) ** 2  # a clipped cell tells nothing
    light: Floats = np.einsum("tpc,p->tc", cells, weights / (weights.sum() + 1e-12))
    return light


def _patch_weights(patches: Floats) -> Floats:
    """Least on the patches that stray furthest from the rest."""
    off = patches - median(patches.transpose(1, 0, 2))[:, None]
    noise = np.einsum("tpc,tpc->p", off, off) + 1e-18
    weights: Floats = 1 / (noise + 0.3 * median(noise))
    return weights / float(weights.sum())


def mixes(rgb: Floats, monochrome: bool) -> Floats:
    """Columns of R, G, B weights, each giving the blood volume at its true size."""
    if monochrome:
        return np.full((3, 1), -1 / 3)
    calm = (
        rgb
        * np.sqrt(calm_weights(np.linalg.norm(rgb - rgb.mean(axis=1, keepdims=True), axis=1), BURST_SAMPLES))[
            :, None
        ]
    )
    noise = calm.T @ calm
    noise = noise + np.eye(3) * (1e-4 * np.trace(noise) + 1e-18)

    def size(mix: Floats) -> float:
        return float(np.sqrt(mix @ noise @ mix))

    a, b = np.array([0, 1.0, -1]), np.array([-2.0, 1, 1])
    pos = a + size(a) / size(b) * b
    x, y = np.array([3.0, -2, 0]), np.array([1.5, 1, -1.5])
    chrom = x - size(x) / size(y) * y
    quiet = np.linalg.solve(noise, PULSE_RGB)
    blind = np.linalg.solve(noise + np.trace(noise) * 100, PULSE_RGB)
    named = dict(
        pos=pos,
        chrom=chrom,
        gr=np.array([-1.0, 1, 0]),
        gb=a,
        quiet=quiet,
        blind=blind,
        g=np.array([0, 1.0, 0]),
        m=PULSE_RGB,
    )
    columns = np.array([named[k] for k in MIXES]).T
    return -columns / (PULSE_RGB @ columns)


MIXES = ["pos", "chrom", "gr", "quiet"]
