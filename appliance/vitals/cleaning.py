"""From patches of skin to candidate pulse waves, with the room's light and the head's motion taken out."""

from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.signals import band_pass, calm_weights, median
from appliance.vitals.window import RATE_HZ, Signals

PASS_HZ = (0.5, 5.0)
PULSE_RGB = np.array([0.35, 1.0, 0.55])  # the pulse's size in each colour, about as webcams see it
# Each beat also moves the head, by less than this many face sizes. Motion that small must not be
# regressed out, or the pulse goes with it.
MOTION_RIDGE = 0.002
LIGHT_RIDGE = 0.0004  # likewise for the trace of pulse that other skin leaves in the background
BURST_SAMPLES = RATE_HZ * 3 // 2  # the slowest beat, so that no beat counts as a burst


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Signals in the pulse's band, one row a time."""

    patches: Floats
    weights: Floats  # of the patches, in the waves
    waves: Floats  # blood volume by each colour mix, with bursts turned down
    calm: Floats  # how far each was turned down: 1 is not at all
    colour_mixes: int  # so many of the first mixes are blind to brightness
    light: Floats  # the background's green
    cells: Floats  # the same in each of its cells, less that mean
    motion: Floats  # the head's, across and up


def clean(signals: Signals) -> Cleaned:
    count = len(signals.times_s)
    parts = [signals.skin.reshape(count, -1), signals.background.reshape(count, -1), signals.motion]
    passed = band_pass(np.column_stack([*parts, signals.chest]), RATE_HZ, *PASS_HZ)
    skin, background, motion = np.split(passed, [parts[0].shape[1], -5], axis=1)
    light = _room_light(background.reshape(count, -1, 3))

    causes = np.hstack([motion / MOTION_RIDGE, light / LIGHT_RIDGE])
    effects = np.linalg.solve(causes.T @ causes + count * np.eye(causes.shape[1]), causes.T @ skin)
    patches = (skin - causes @ effects).reshape(count, -1, 3)
    weights = _patch_weights(patches)
    rgb = weights @ patches

    mixes = np.ones((3, 1)) if signals.monochrome else _mixes(rgb)
    waves = rgb @ (-mixes / (PULSE_RGB @ mixes))  # more blood is less light
    # Motion shows first in brightness, so a burst there turns every mix down.
    unshaken = np.sqrt(np.minimum(2 * calm_weights(rgb.mean(axis=1), BURST_SAMPLES), 1))
    calm = np.minimum(calm_weights(waves, BURST_SAMPLES), unshaken[:, None])
    green, cells = light[:, 1], background[:, 1::3] - light[:, 1:2]
    return Cleaned(patches, weights, waves * calm, calm, mixes.shape[1] - 1, green, cells, motion[:, :2])


def _room_light(cells: Floats) -> Floats:
    """The mean of the background's cells, with little weight on those in which something moves."""
    if not cells.size:
        return np.zeros((len(cells), 3))
    power = np.einsum("tpc,tpc->p", cells, cells)
    weights = (power > 1e-12) / (power + median(power) + 1e-12) ** 2  # a clipped cell tells nothing
    light: Floats = np.einsum("tpc,p->tc", cells, weights / (weights.sum() + 1e-12))
    return light


def _patch_weights(patches: Floats) -> Floats:
    """Most on the patches that share most with the others, and have least noise of their own."""
    if patches.shape[1] < 3:
        return np.full(patches.shape[1], 1 / patches.shape[1])
    waves = patches @ (-0.5, 1, -0.2)  # mostly colour, but not nothing in a grey picture
    common = median(waves.T)[:, None]
    for _ in range(2):
        gain = np.maximum((waves * common).sum(axis=0) / ((common**2).sum(axis=0) + 1e-20), 0)
        noise = ((waves - gain * common) ** 2).sum(axis=0) + 1e-20
        # Both terms are pulled toward equal weights, since ten seconds tell neither exactly.
        weights: Floats = (np.minimum(gain, 2) + 0.3) / (noise + 0.3 * median(noise))
        weights /= weights.sum()
        common = (waves @ weights)[:, None] - waves * weights
    return weights


def _mixes(rgb: Floats) -> Floats:
    """Columns of R, G and B weights. All but the last cancel a change in brightness."""
    colour = np.linalg.norm(rgb - rgb.mean(axis=1, keepdims=True), axis=1)
    noise = (rgb.T * calm_weights(colour, BURST_SAMPLES)) @ rgb
    noise += np.eye(3) * (1e-4 * np.trace(noise) + 1e-20)

    # POS (Wang, den Brinker, Stuijk and de Haan, 2017).
    first, second = np.array([0.0, 1, -1]), np.array([-2.0, 1, 1])
    pos = first + np.sqrt((first @ noise @ first) / (second @ noise @ second)) * second
    green_minus_red = (-1, 1, 0)
    # The mixes with the least power that still pass the pulse's colour whole. They steer round whichever
    # channel is noisy. Told that brightness is very noisy too, the first of them cancels it.
    quietest_colour = np.linalg.solve(noise + 100 * np.trace(noise), PULSE_RGB)
    quietest = np.linalg.solve(noise, PULSE_RGB)
    return np.column_stack([pos, green_minus_red, quietest_colour, quietest])
