"""One simulated recording, as the samples that a camera would have given, and the truth about it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from appliance.vitals.ppg.colour import PULSE_RGB
from appliance.vitals.ppg.window import FINE_HZ, STEPS, WINDOW_S, Signals, even_steps, signals_of
from training import disturbances
from training.chance import Chance
from training.disturbances import LUMA, spread_over, tint
from training.hearts import Heart, make_heart

RHYTHM_SHARES = (0.72, 0.14, 0.12, 0.02)
PLAIN_SHARE = 0.13  # as from a test signal or a studio: little noise, and that of few kinds
FRESH_S = 4  # a pulse that stopped this long ago is no pulse


@dataclass(frozen=True, eq=False)
class Episode:
    heart: Heart
    beating_s: tuple[float, float]  # from when and until when the skin has a pulse
    has_impostor: bool  # a lamp, a codec or a motion keeps a rhythm that could pass for one
    steps: Floats  # rows of skin, background, motion and cadences
    seen: Floats
    patches: int
    fps: float
    monochrome: bool

    def signals(self, ends_s: list[int]) -> Signals:
        """The windows that end at these seconds."""
        steps, seen = (
            np.stack([part[..., end_s * FINE_HZ : end_s * FINE_HZ + STEPS] for end_s in ends_s])
            for part in (self.steps, self.seen)
        )
        return signals_of(steps, seen, self.patches, self.fps, self.monochrome)

    @property
    def beats_s(self) -> Floats:
        beats_s = self.heart.beats_s
        return beats_s[(beats_s > self.beating_s[0]) & (beats_s < self.beating_s[1])]

    def true_bpm(self, t: int) -> float:
        """The mean of the last window: 0 with no pulse, and NaN while one has only just begun or ended."""
        from_s, to_s = self.beating_s
        if t <= from_s or t >= to_s + FRESH_S:
            return 0
        if t > to_s or t < from_s + 3:
            return np.nan
        return self.heart.mean_bpm(max(t - WINDOW_S, from_s, 0), t)


def make_episode(
    seed: list[int],
    seconds: int,
    pulseless: float,
    rhythms: tuple[float, ...] = RHYTHM_SHARES,
    noisiest: float = 2.2,
) -> Episode:
    """`pulseless` is the share of episodes with no pulse, and `noisiest` is a multiple of the pulse."""
    rng = np.random.default_rng(seed)
    fps = rng.choice([7.5, 10, 12, 15, 20, 25, 30, 50], p=[0.05, 0.06, 0.03, 0.13, 0.05, 0.28, 0.37, 0.03])
    chance = Chance(rng, int(seconds * fps) + 2, fps)
    video = chance.happens(0.42)  # or a trace: one colour, and nothing else
    monochrome = chance.happens(0.25 if video else 0.07)
    patches = int(rng.integers(6, 17)) if video else 1
    cells = int(rng.integers(4, 17)) if video and chance.happens(0.85) else 0

    plain = chance.happens(PLAIN_SHARE)
    heart = make_heart(chance, rhythms, plain)
    moment_s = chance.even(6, seconds)
    spans_s = [(np.inf, np.inf), (-np.inf, moment_s), (moment_s, np.inf), (-np.inf, np.inf)]
    beating_s = chance.pick(spans_s, [pulseless, pulseless / 3, pulseless / 6, 1 - 1.5 * pulseless])
    beating = (chance.times_s > beating_s[0]) & (chance.times_s < beating_s[1])
    size = chance.scale(0.25, 3.5)  # dark skin and infrared are at the low end
    noise = size * (chance.scale(0.0003, 0.7) if plain else chance.scale(0.06, noisiest))
    noise *= 0.5 if monochrome else 1
    if heart.kind != "regular" and beating.any():
        noise *= 0.6  # an uneven pulse in much noise cannot be counted, and teaches nothing
    compressed = chance.happens(0.08 if plain else 0.35)

    trembling = 1 if beating.any() or not video else 3  # a picture held up to the camera
    kind = chance.pick(disturbances.ACTIVITIES, [60 if plain else 9, 3, 2, 2.5, 1, trembling])
    place, restless = disturbances.activity(chance, kind)
    if beating.any():
        place += chance.normal(4, 1) * chance.scale(0.1, 3) * heart.breath
        place += chance.normal(4, 1) * chance.scale(0.02, 0.6) * min(size, 1) * heart.recoil * beating
    colour = _blood_colour(chance, compressed)
    skin = spread_over(chance, -size * heart.wave * beating, colour, patches, chance.even(0.1, 0.5))
    skin += disturbances.of_sensor(chance, noise, patches) * restless ** chance.even(0, 0 if plain else 0.4)
    if not plain or chance.happens(0.25):
        skin += size * _of_blood(chance, heart, beating, colour, patches, monochrome)
    if not plain or kind != "resting" or chance.happens(0.25):
        skin += disturbances.of_motion(chance, place, restless, noise * (0.2 if monochrome else 1), patches)
    background = _background(chance, heart.wave * beating * size, place, cells)
    flickers = (not plain or chance.happens(0.4)) and _light(chance, skin, background, monochrome)
    starts: Floats = np.zeros((chance.count, 2))
    if compressed:
        coded, starts = disturbances.of_codec(chance, noise, patches + cells)
        skin += coded[:patches]
        background += coded[patches:] * chance.even(0, 1)
    colours = _camera(chance, np.concatenate([skin, background]), monochrome)

    levels = np.vstack([colours.reshape(-1, chance.count), _tracked(chance, place) * video]).T
    times_s, kept = _frames(chance)
    changes = np.hstack([np.diff(levels[kept], axis=0, prepend=levels[kept][:1]), starts[kept] * video])
    steps, seen = even_steps(times_s, changes.astype(np.float32), seconds, seconds * FINE_HZ + STEPS)
    has_impostor = flickers or compressed or kind in ("turning", "exercising", "trembling")
    seen_fps = 1 / float(np.median(np.diff(times_s)))
    return Episode(heart, beating_s, has_impostor, steps, seen, patches, seen_fps, monochrome)


def _blood_colour(chance: Chance, compressed: bool) -> Floats:
    colour = np.array([chance.even(0.1, 0.7), 1, chance.even(0.22, 1)])
    if chance.happens(0.5):  # most cameras are near the middle
        colour = (colour + PULSE_RGB) / 2
    if compressed or chance.happens(0.1):
        colour = LUMA @ colour + chance.even(0.35, 1) * (colour - LUMA @ colour)
    return colour


def _of_blood(
    chance: Chance, heart: Heart, beating: NDArray[np.bool_], colour: Floats, patches: int, monochrome: bool
) -> Floats:
    """What comes with a pulse of unit size, or has its colour."""
    slow = chance.scale(0.02, 0.35) * chance.noise(chance.even(2, 4))  # blood also ebbs and flows
    slow += chance.even(0, 0.9) * heart.breath * beating.any()
    if not beating.any() and chance.happens(0.15):
        humming = chance.hum(chance.scale(0.6, 3), chance.scale(0.45, 1))
        slow = chance.pick([humming, chance.noise(chance.even(0, 2))], [1, 2])
    skin = spread_over(chance, slow, colour, patches, chance.even(0.1, 0.5))
    # The head's recoil shades the face, and a region chosen by colour shifts with every beat.
    if not monochrome and chance.happens(0.55):
        shading = chance.scale(0.1, 1.3) * heart.recoil * beating
        skin += spread_over(chance, shading, tint(chance, 0.1), patches, 1.5)
    if not monochrome and chance.happens(0.4 if patches == 1 else 0.2):
        shift = chance.scale(0.1, 1 if patches == 1 else 0.4) * heart.recoil * beating
        skin += spread_over(chance, shift, tint(chance, 3), patches, 1)
    return skin


def _background(chance: Chance, pulse: Floats, place: Floats, cells: int) -> Floats:
    """Its own noise, and in a few cells a shoulder, a neck, a bystander or a curtain."""
    grain = chance.normal(cells, 3, chance.count) * chance.scale(0.1, 3)
    hum = chance.scale(0.3, 20) * disturbances.rhythm(chance, chance.scale(0.3, 2.5), 0.03)
    for source, colour, share in (
        (place[0] + place[1], tint(chance, 0.2), chance.pick([0.2, 1], [3, 1])),
        (-pulse * 0.6, np.array([0.4, 1, 0.6]), chance.pick([0, 0.1, 0.35], [3, 3, 1])),
        (hum, tint(chance, 0.4), chance.pick([0, 0.15], [3, 1])),
    ):
        grain += spread_over(chance, source, colour, cells, 1) * (chance.rng.random((cells, 1, 1)) < share)
    return grain


def _light(chance: Chance, skin: Floats, background: Floats, monochrome: bool) -> bool:
    """Adds the room's light to both, and says whether it keeps a rhythm."""
    lights = disturbances.of_room(chance)
    throbs = chance.happens(0.25 if len(background) else 0.08)
    if throbs:
        # With no background to compare, a lamp of blood's colour is a pulse.
        lights.append(disturbances.of_lamp(chance, like_blood=len(background) > 0))
    for colour, course in lights:
        if monochrome and not len(background):
            course = course * 0.3
        skin += spread_over(chance, course, colour, len(skin), chance.scale(0.005, 0.3))
        behind = course * chance.pick([1, chance.scale(0.3, 1.5)], [2, 1])
        background += spread_over(chance, behind, colour, len(background), chance.scale(0.005, 0.4))
    rolls = len(background) > 0 and chance.happens(0.08)  # flicker that a rolling shutter turns into bands
    if rolls:
        turns = chance.turns(chance.scale(0.45, 4), chance.scale(0.0003, 0.02))
        colour = np.array([0.5, 1, 0.7]) if chance.happens(0.5) else tint(chance, 0.2)
        size, bands = chance.scale(0.7, 15), chance.scale(0.4, 4)
        for part, heights in (
            (skin, np.arange(len(skin)) % 4 / 12),
            (background, np.arange(len(background)) % 4 / 4),
        ):
            blur = np.sinc(bands / (12 if part is skin else 4.5))
            part += size * blur * colour[:, None] * np.sin(turns + 2 * np.pi * bands * heights[:, None, None])
    return throbs or rolls


def _camera(chance: Chance, colours: Floats, monochrome: bool) -> Floats:
    if monochrome:
        return np.repeat(LUMA.astype(np.float32)[None] @ colours, 3, axis=1)
    if chance.happens(0.1):  # red clips first on bright skin
        colours[:, 0] *= chance.pick([0, chance.even(0.1, 0.9)], [1, 4])
    if chance.happens(0.3):  # a tone curve treats each colour a little differently
        colours *= np.exp(0.08 * chance.normal(3, 1))
    if len(colours) == 1 and chance.happens(0.03):  # a trace written with few digits
        unit = chance.scale(0.1, 1.5)
        colours = np.round(colours / unit) * unit
    return colours


def _tracked(chance: Chance, place: Floats) -> Floats:
    """The head's place as the face tracker finds it, or the whole picture's where there is no head."""
    found = place + chance.normal(4, chance.count) * chance.scale(0.02, 0.6)
    return found * (np.array([[1], [1], [0], [0]]) if chance.happens(0.15) else 1)


def _frames(chance: Chance) -> tuple[Floats, NDArray[np.bool_]]:
    """The timestamps of the frames in which the skin is seen, and which frames those are."""
    kept = np.ones(chance.count, bool)
    if chance.rate_hz > 12 and chance.happens(0.15):
        kept = chance.rng.random(chance.count) > chance.even(0, 0.3)
    if chance.happens(0.18):  # a hand or a cough
        for start_s in chance.rng.uniform(6, chance.times_s[-1], chance.rng.integers(1, 4)):
            kept &= (chance.times_s < start_s) | (chance.times_s > start_s + chance.even(0.4, 3.6))
    jitter = chance.rng.uniform(-0.3, 0.3, chance.count) * chance.happens(0.15)
    return (chance.times_s + jitter / chance.rate_hz)[kept], kept
