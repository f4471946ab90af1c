"""All that changes a face's colour and is not its pulse. In thousandths, as (patch, RGB, frame)."""

import numpy as np

from appliance.readings import Floats
from training.chance import Chance

ACTIVITIES = ("resting", "fidgeting", "talking", "turning", "exercising", "trembling")
LUMA = np.array([0.3, 0.59, 0.11])


def tint(chance: Chance, spread: float) -> Floats:
    """A direction of colour, `spread` away from plain brightness."""
    colour = 1 + spread * chance.normal(3)
    unit: Floats = colour / np.sqrt(np.mean(colour**2))
    return unit


def spread_over(chance: Chance, source: Floats, colour: Floats, places: int, uneven: float) -> Floats:
    """One source as each of several places sees it."""
    gains = 1 + uneven * chance.normal(places) * (places > 1)
    return np.outer(gains, colour).astype(np.float32)[..., None] * source.astype(np.float32)


def rhythm(chance: Chance, hz: float, unsteady: float) -> Floats:
    """A sine, or a wave with corners and so with harmonics."""
    turns = chance.turns(hz, unsteady)
    wave: Floats = np.sin(turns)
    if chance.happens(0.2):
        wave = np.tanh(4 * (wave + chance.even(-0.6, 0.6)))
    elif chance.happens(0.5):
        wave += sum(chance.even(0, 1.2 / n) * np.sin(n * turns + chance.even(0, 6.3)) for n in (2, 3))
    return wave


def activity(chance: Chance, kind: str) -> tuple[Floats, Floats]:
    """The head's place in thousandths of a face, as four rows, and how restless the face is at each frame."""
    restless = np.exp(chance.even(0.05, 0.55) * chance.wander(chance.scale(1, 12)))
    place = chance.noise(chance.even(2, 4.5), 4, knee_hz=chance.scale(0.05, 0.6), top_hz=chance.scale(2, 10))
    place *= chance.scale(0.05, 1)
    way = chance.normal(4, 1) * np.array([[1], [1], [0.3], [0.5]])
    if kind == "fidgeting":
        restless *= 1 + chance.scale(2, 25) * chance.spells(chance.scale(0.5, 4), chance.scale(4, 25))
    elif kind == "talking":
        pauses = chance.spells(chance.scale(2, 12), chance.scale(0.7, 8))
        restless *= 1 + chance.scale(2, 20) * pauses * np.exp(0.5 * chance.wander(1))
    place *= restless
    if kind == "turning":
        turning = chance.spells(chance.scale(3, 15), chance.scale(2, 15))
        swing = rhythm(chance, chance.scale(0.15, 1.3), chance.scale(0.03, 0.25))
        place += way * chance.scale(10, 200) * turning * swing
        restless *= 1 + chance.scale(0.5, 8) * turning
    elif kind in ("exercising", "trembling"):
        size = chance.scale(4, 60) if kind == "exercising" else chance.scale(0.5, 30)
        swing = rhythm(chance, chance.scale(0.45, 3.8), chance.scale(0.001, 0.06))
        place += way * size * swing * np.exp(chance.even(0, 0.4) * chance.wander(5))
        restless *= chance.scale(1, 3) if kind == "exercising" else 1
    return place, restless


def of_motion(chance: Chance, place: Floats, restless: Floats, noise: float, patches: int) -> Floats:
    """Shading, gloss, and hair or lips slipping into the patches. Each follows the head only in part."""
    total = np.zeros((patches, 3, chance.count), np.float32)
    bend = place.std() * chance.scale(0.7, 6)
    gain = chance.scale(0.05, 1.2)
    gloss = np.array([-1, 0, 1.2]) * chance.even(-0.15, 0.4) + tint(chance, 0.1)
    for colour, follows, own in (
        (tint(chance, chance.scale(0.005, 0.15)), 1, chance.scale(0.3, 15)),
        (gloss, chance.scale(0.1, 1), chance.scale(0.1, 4)),
        (tint(chance, 1.5), chance.scale(0.003, 0.1), chance.scale(0.05, 0.9)),
    ):
        along, across = chance.normal(2, 4) @ place / 2
        source = gain * follows * (along + chance.even(-1, 1) * np.hypot(across, bend))
        drift = chance.noise(
            chance.even(0.3, 3.5), knee_hz=chance.scale(0.05, 1.2), top_hz=chance.scale(1.5, 30)
        )
        source += noise * own * drift * restless ** chance.even(0.4, 1)
        if chance.happens(0.25):  # blinks, and a region that slips
            jolts = chance.jolts(chance.scale(1.5, 20)) * noise * own * chance.scale(1, 8)
            blink = np.hanning(int(chance.even(0.15, 0.7) * chance.rate_hz) + 3)
            source += np.cumsum(jolts) if chance.happens(0.5) else np.convolve(jolts, blink, "same")
        total += spread_over(chance, source, colour, patches, chance.scale(0.05, 2))
    return total


def of_sensor(chance: Chance, noise: float, places: int) -> Floats:
    """Noise in each channel, or in brightness and colour apart as a codec leaves it. One may be far worse."""
    slope, top_hz = 2.5 * chance.even(0, 1) ** 2, chance.scale(2, 40)
    if places > 1:
        grain = chance.normal(places, 3, chance.count) * (places * chance.rate_hz / 5.6) ** 0.5
        grain *= np.exp(0.4 * chance.normal(places, 1, 1)) * chance.scale(0.1, 0.8)
        grain += chance.noise(slope, 3, top_hz=top_hz) * chance.scale(0.1, 1)
    else:
        grain = chance.noise(slope, 1, 3, top_hz=top_hz)
    if chance.happens(0.35):
        mixing = np.array([[1, 0, 1.4], [1, -0.34, -0.71], [1, 1.77, 0]]) * chance.scale(0.4, 1)
        mixing *= np.exp(0.4 * chance.normal(3)) * np.array([[0.8], [1], [1.15]])
    else:
        mixing = np.diag([chance.scale(0.4, 1.6), chance.scale(0.3, 1.1), chance.scale(0.4, 3)])
        if chance.happens(0.25):
            mixing = np.eye(3) * 0.8
    return np.asarray((noise * mixing).astype(np.float32) @ grain)


def of_room(chance: Chance) -> list[tuple[Floats, Floats]]:
    """Changes of light on face and background alike, each as a colour and its course."""
    size = chance.scale(0.03, 4)
    lights = [
        (
            tint(chance, chance.scale(0.005, 0.2)),
            size * chance.noise(chance.even(0, 3), top_hz=chance.scale(1.5, 20)),
        )
    ]
    if chance.happens(0.15):  # exposure and white balance
        lights.append(
            (
                tint(chance, chance.scale(0.02, 1)),
                np.cumsum(chance.jolts(chance.scale(2, 30))) * chance.scale(2, 40),
            )
        )
    if chance.happens(0.1):  # a television
        lights += [
            (tint(chance, 0.6), chance.scale(0.3, 5) * chance.noise(2) * chance.spells(3, 3)) for _ in "ab"
        ]
    return lights


def of_lamp(chance: Chance, like_blood: bool) -> tuple[Floats, Floats]:
    """A lamp that throbs, or flicker that the frames alias."""
    colour = tint(chance, chance.scale(0.01, 0.5 if like_blood else 0.08))
    if like_blood and chance.happens(0.5):
        colour = np.array([chance.even(0.2, 0.7), 1, chance.even(0.4, 0.9)])
    return colour, chance.scale(0.3, 20) * rhythm(chance, chance.scale(0.45, 5), chance.scale(0.0003, 0.05))


def of_codec(chance: Chance, noise: float, places: int) -> tuple[Floats, Floats]:
    """Colour that drifts until a key frame puts it right, and B frames that differ from the rest.

    Also gives, as two columns, the frames at which runs of each kind begin.
    """
    frames = np.arange(chance.count)
    every_s = chance.pick([1, 2, 0.5, chance.scale(0.3, 3), chance.even(8, 10)], [2, 2, 1, 3, 5])
    every = max(round(every_s * chance.rate_hz), 2)
    since = (frames + chance.rng.integers(every)) % every
    starts = np.zeros((chance.count, 2))
    starts[:, 0] = since == 0
    drift = (
        np.cumsum(chance.normal(3, chance.count), axis=1)
        / chance.rate_hz**0.5
        * noise
        * chance.scale(0.1, 1.2)
    )
    drift -= drift[:, np.maximum(frames - since, 0)]
    fading = 1 - np.exp(-since / (every * chance.scale(0.1, 3)))
    size = noise * chance.scale(0.2, 6)
    colour = tint(chance, chance.scale(0.1, 3))
    total = spread_over(chance, size * fading / fading.max(), colour, places, chance.scale(0.1, 1.5)) + drift
    if chance.happens(0.6):
        run = int(chance.rng.integers(2, 6))
        starts[:, 1] = since % run == 1
        pattern = chance.normal(run)[since % run] * noise * chance.scale(0.2, 3)
        total += spread_over(chance, pattern, tint(chance, chance.scale(0.1, 3)), places, 0.5)
    return total.astype(np.float32), starts
