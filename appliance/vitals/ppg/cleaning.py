"""From patches of skin to candidate pulse waves, with the room's light and the head's motion taken out."""

from functools import cache
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats
from appliance.vitals.ppg.colour import PALE_RGB, PULSE_RGB, inverse, products, quietest
from appliance.vitals.ppg.window import FINE_HZ, STEPS, WINDOW_S, Signals

RATE_HZ = 16
SAMPLES = WINDOW_S * RATE_HZ
# Each beat also moves the head, by less than this many thousandths of a face. Motion that small must not be
# regressed out, or the pulse goes with it.
MOTION_RIDGE = 2.0
LIGHT_RIDGE = 0.4  # likewise for the trace of pulse that other skin leaves in the background
GLITCH = 4  # a step this many times the largest usual ones is a jump in light or a key frame
BURST_S = 0.55  # the spread over which loudness is judged: long enough that no beat counts as a burst

# The waves, in order. The first follows the noise from moment to moment, and the second ignores brightness.
LOCAL, BLIND, QUIET, PALE, GREEN_RED, POS, BRIGHTNESS = range(7)
_PLAIN = np.array([[-1, 1, 0], [0, 1, -1], [-2, 1, 1], [1, 1, 1]], np.float32)
_FEW_ROWS = 7
_CONTRASTS = np.array([[1, 1, 1], [-1, 1, 0], [0, 1, -1]], np.float32)


class Cleaned(NamedTuple):
    """Signals in the pulse's band at `RATE_HZ`. Waves rise with blood volume."""

    waves: Floats  # by each colour mix, with bursts turned down
    calm: Floats  # how far each was turned down: 1 is not at all, and 0 is out of sight
    rgb: Floats  # what they were mixed from
    patches: Floats  # each patch's own wave
    raw: Floats  # the skin's green before anything was taken out
    light: Floats  # the background's green
    cells: Floats  # the same in each of its cells
    motion: Floats  # the head's, across and up
    seen: Floats


@cache
def _band_pass() -> Floats:
    """Sums a window of steps, keeps the pulse's band without delay, and halves the rate, as one matrix.

    Noise grows steeply toward slow rates, so the band leans the other way below 1.2 Hz.
    """
    levels = np.triu(np.ones((STEPS, STEPS))) - np.arange(1, STEPS + 1) / STEPS
    hz = np.fft.rfftfreq(2 * STEPS, 1 / FINE_HZ)
    gain = hz / np.hypot(hz, 1.2) * hz**4 / (hz**4 + 0.36**4) / (1 + (hz / 5.3) ** 10)
    passed = np.fft.irfft(np.fft.rfft(np.hstack([levels, levels[:, ::-1]])) * gain)
    return np.ascontiguousarray(passed[:, :STEPS:2], np.float32)


@cache
def _smoothing() -> Floats:
    apart_s = (np.arange(SAMPLES)[:, None] - np.arange(SAMPLES)) / RATE_HZ
    near = np.exp(-0.5 * (apart_s / BURST_S) ** 2) * (np.abs(apart_s) < 4 * BURST_S)
    smoothing: Floats = (near / near.sum(axis=0)).astype(np.float32)
    return smoothing


def through(values: Floats, matrix: Floats) -> Floats:
    """`values @ matrix` as one product, where numpy would make one for each window."""
    rows = values.reshape(-1, len(matrix))
    # For a few rows, BLAS takes longer to repack the matrix than to go through it once for each.
    product: Floats = rows[:, None] @ matrix if len(rows) <= _FEW_ROWS else rows.dot(matrix)
    return product.reshape(*values.shape[:-1], matrix.shape[1])


def clean(signals: Signals) -> Cleaned:
    count = len(signals.skin)
    kept = _without_glitches(signals.skin.mean(axis=1))[:, None]
    rows = [signals.motion, signals.skin.reshape(count, -1, STEPS), signals.background[:, :, 1]]
    passed, first_cell = through(np.concatenate(rows, axis=1) * kept, _band_pass()), 4 + rows[1].shape[1]
    motion, skin, cells = passed[:, :4], passed[:, 4:first_cell], passed[:, first_cell:]
    light = through(_room_light(signals.background, cells) * kept, _band_pass())
    raw = skin[:, 1::3].mean(axis=1)

    causes = np.concatenate([motion / MOTION_RIDGE, light / LIGHT_RIDGE], axis=1)
    if causes.any():
        gram = causes.astype(float) @ causes.swapaxes(1, 2) + SAMPLES * np.eye(causes.shape[1])
        skin = skin - (skin @ causes.swapaxes(1, 2) @ np.linalg.inv(gram).astype(np.float32)) @ causes
    patches = -skin.reshape(count, -1, 3, SAMPLES)  # more blood is less light
    # Mostly colour, but not nothing in a grey picture.
    blood = np.array([1, 1, 1] if signals.monochrome else [-0.6, 1, -0.25], np.float32) @ patches
    rgb = (_patch_weights(blood)[:, None] @ patches.reshape(count, -1, 3 * SAMPLES)).reshape(count, 3, -1)

    seen = signals.seen[:, ::2]
    if signals.monochrome:
        rgb = rgb.mean(axis=1, keepdims=True).repeat(3, axis=1)
        waves = rgb[:, :1].repeat(BRIGHTNESS + 1, axis=1)
    else:
        waves = _mixed(rgb, seen)
    calm = _calm(waves**2, seen)
    return Cleaned(waves * calm, calm, rgb, blood, raw, light[:, 1], cells, motion[:, :2], seen)


def _without_glitches(steps: Floats) -> Floats:
    sizes = np.abs(_CONTRASTS @ steps)
    place = int(0.94 * STEPS)
    usual = np.partition(sizes, place, axis=2)[..., place, None]
    kept: Floats = (sizes <= GLITCH * usual + 0.3).all(axis=1).astype(np.float32)
    return kept


def _room_light(background: Floats, cells: Floats) -> Floats:
    """The mean of the background's cells, with little weight on those in which something moves."""
    count, many = cells.shape[:2]
    if not many:
        return np.zeros((count, 3, STEPS), np.float32)
    power = (cells**2).mean(axis=2)
    usual = np.sort(power, axis=1)[:, many // 2, None]
    weights = (power > 1e-8) / (power + usual + 1e-8) ** 2  # a clipped cell tells nothing
    weights /= weights.sum(axis=1, keepdims=True) + 1e-20
    light: Floats = weights.astype(np.float32)[:, None] @ background.reshape(count, many, -1)
    return light.reshape(count, 3, STEPS)


def _patch_weights(waves: Floats) -> Floats:
    """Most on the patches that share most with the others, and have least noise of their own."""
    many = waves.shape[1]
    if many < 3:
        return np.full(waves.shape[:2], 1 / many, np.float32)
    gram = waves @ waves.swapaxes(1, 2)
    own = np.einsum("wpp->wp", gram) + 1e-9
    weights: Floats = 1 / (own + np.sort(own, axis=1)[:, many // 2, None])
    for _ in range(2):
        weights /= weights.sum(axis=1, keepdims=True)
        with_all = (gram @ weights[..., None])[..., 0]
        shared = np.maximum(with_all - weights * own, 0)
        others = (weights * with_all).sum(axis=1, keepdims=True) - weights * (2 * with_all - weights * own)
        gain = shared / (np.abs(others) + 1e-9)
        noise = np.maximum(own - gain * shared, 1e-3 * own)
        # Both terms are pulled toward equal weights, since ten seconds tell neither exactly.
        weights = (np.minimum(gain, 2) + 0.3) / (noise + 0.3 * np.sort(noise, axis=1)[:, many // 2, None])
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _mixed(rgb: Floats, seen: Floats) -> Floats:
    """The waves, each scaled so that the usual pulse has the same size in all."""
    pairs = products(rgb)
    tint = ((rgb - rgb.mean(axis=1, keepdims=True)) ** 2).sum(axis=1, keepdims=True)
    trust = _calm(tint, seen)
    noise = (pairs * trust).sum(axis=2, keepdims=True) / (trust.sum(axis=2, keepdims=True) + 1e-9)
    # Told that brightness is very noisy, the quietest mix cancels it.
    shaken = noise + 30 * noise[:, :3].sum(axis=1, keepdims=True)
    nearby = through(pairs, _smoothing()) + 0.7 * noise
    nearby += 0.3 * nearby[:, :3].sum(axis=1, keepdims=True)
    inverted = inverse(np.concatenate([nearby, shaken, noise], axis=2))
    mixes = quietest(inverted)[0]
    pale = quietest(inverted[..., -1:], PALE_RGB)[0]
    steady = np.concatenate([mixes[..., -2:], pale], axis=2).swapaxes(1, 2) @ rgb

    plain = _PLAIN @ rgb
    gains = (_PLAIN @ PULSE_RGB).astype(np.float32)
    # POS (Wang, den Brinker, Stuijk and de Haan, 2017).
    first, second = np.sqrt((plain[:, 1:3] ** 2 * trust).sum(axis=2, keepdims=True).swapaxes(0, 1) + 1e-12)
    pos = (second * plain[:, 1] + first * plain[:, 2]) / (second * gains[1] + first * gains[2])
    local = (mixes[..., :SAMPLES] * rgb).sum(axis=1)
    rest = np.stack([plain[:, 0] / gains[0], pos, plain[:, 3] / gains[3]], axis=1)
    return np.concatenate([local[:, None], steady, rest], axis=1)


def _calm(squares: Floats, seen: Floats) -> Floats:
    """1 where a signal is no louder than in its quieter part, and less in a burst, which is no pulse."""
    seen = seen[:, None]
    nearby = through(np.concatenate([seen, squares * seen], axis=1), _smoothing())
    power = nearby[:, 1:] / (nearby[:, :1] + 1e-3) + 1e-10
    ranked = np.sort(power + (1 - seen) * 1e12, axis=2)
    usual = ranked[np.arange(len(seen)), :, (0.35 * seen.sum(axis=(1, 2))).astype(int), None]
    calm: Floats = np.minimum(2.2 * usual / power, 1) * seen
    return calm
