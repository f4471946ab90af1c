"""A seeded camera: a drawn person with a known pulse and breath, in known light, with sensor noise."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from appliance.readings import Frame, Pixels
from appliance.sources.simulator.figure import WALL_BGR, draw_figure

# Light to dark: the skin's colour, and the share of the pulse that is left. Melanin lies above the vessels,
# so it dims the light that carries the pulse but not the light that the surface reflects. The shares are an
# assumption, not a measurement.
SKIN_TONES = (
    ((180, 195, 228), 1.0),
    ((150, 175, 218), 0.9),
    ((118, 148, 196), 0.75),
    ((84, 116, 164), 0.6),
    ((56, 80, 122), 0.45),
    ((40, 52, 78), 0.3),
)
PULSE_RMS = 0.0015  # of green, on the lightest skin; real faces give about 0.001 to 0.002
PULSE_BGR = (0.55, 1.0, 0.35)  # blood absorbs green most
LAMP_BGR = (0.005, 0.01, 0.007)  # close to the pulse's colour, which makes it the hard case
CHEST_RISE = 0.007  # face widths, about a millimetre
BREATH_SWING = 0.02  # the heart speeds up by this share on breathing in
CHEAP_HEIGHT = 240  # the least at which the drawn face keeps its features
NOISE_STEPS = 24  # per standard deviation, so that the noise dithers a pulse far below one grey level


@dataclass(frozen=True)
class Scene:
    """What is filmed. A rate of 0 means none, as on a photograph."""

    pulse_bpm: float = 72
    breathing_bpm: float = 15
    fps: float = 30
    width: int = 640
    height: int = 480
    seconds: float = math.inf
    seed: int = 1
    present: bool = True
    tone: int = 2  # 1 to 6, light to dark
    face_size: float = 0.34  # face width over frame height
    centre: tuple[float, float] = (0.5, 0.4)
    roll_deg: float = 0
    light: float = 1
    noise: float = 1.8  # grey levels
    irregularity: float = 0  # standard deviation of the beat interval, as a share of it
    lamp_hz: float = 0
    sway_hz: float = 0
    sway: tuple[float, float] = (0.05, 0)  # face widths across and down
    grey: bool = False


def render(scene: Scene, start_s: float = 0) -> Iterator[Frame]:
    """The scene's frames, as fast as they are asked for."""
    rng = np.random.default_rng(scene.seed)
    stage = _Stage(scene)
    heart = _Heart(scene, rng)
    values = scene.width * scene.height * 3
    # Fresh noise for each frame would cost more than measuring it, so frames take random cuts of one store.
    grain = np.clip(rng.standard_normal(2 * values, np.float32) * NOISE_STEPS, -127, 127).round().astype("i1")
    for n in itertools.takewhile(lambda n: n / scene.fps < scene.seconds, itertools.count()):
        t = n / scene.fps
        breath = math.sin(2 * math.pi * scene.breathing_bpm / 60 * t)
        picture = stage.picture(t, heart.advance(1 / scene.fps, breath), breath)
        cut = int(rng.integers(values))
        noise = grain[cut : cut + values].reshape(picture.shape)
        image = cv2.addWeighted(picture, scene.light, noise, scene.noise / NOISE_STEPS, 0, dtype=cv2.CV_8U)
        if scene.grey:
            yield Frame(start_s + t, "grey", (cv2.cvtColor(image, cv2.COLOR_BGR2GRAY),))
        else:
            yield Frame(start_s + t, "bgr", (image,))


def render_cheaply(scene: Scene) -> Iterator[Frame]:
    """Drawn small and enlarged, since drawing every pixel would cost more than measuring does."""
    shrink = max(scene.height // CHEAP_HEIGHT, 1)
    width, height = scene.width // shrink, math.ceil(scene.height / shrink)
    for frame in render(replace(scene, width=width, height=height, noise=scene.noise / shrink)):
        rows = cv2.resize(frame.planes[0], (scene.width, height), interpolation=cv2.INTER_NEAREST)
        yield replace(frame, planes=(rows.repeat(shrink, axis=0)[: scene.height],))


class _Heart:
    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._scene, self._rng = scene, rng
        self._phase = rng.random()
        self._interval = 1.0  # this beat's, over the mean

    def advance(self, step_s: float, breath: float) -> float:
        """The skin's blood volume a step later, with a standard deviation near 1."""
        if not self._scene.pulse_bpm:
            return 0.0
        self._phase += step_s * self._scene.pulse_bpm / 60 * (1 + BREATH_SWING * breath) / self._interval
        if self._phase >= 1:
            interval = 1 + self._scene.irregularity * float(np.clip(self._rng.normal(), -2.5, 2.5))
            self._phase, self._interval = (self._phase - 1) * self._interval / interval, interval
        angle = 2 * math.pi * self._phase
        beat = 1.3 * math.sin(angle) + 0.5 * math.sin(2 * angle)  # rises quickly, falls slowly
        return beat * (1 + 0.1 * breath) + 0.4 * breath


class _Stage:
    """The noiseless picture. Only the parts that a pulse or a breath changes are drawn again."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._face_px = scene.face_size * scene.height
        colour, strength = SKIN_TONES[scene.tone - 1]
        centre = (scene.centre[0] * scene.width, scene.centre[1] * scene.height)
        figure = draw_figure((scene.width, scene.height), centre, self._face_px, scene.roll_deg, colour)
        self._still = figure.picture if scene.present else np.full_like(figure.picture, WALL_BGR)
        self._canvas = self._still.copy()
        blood = -figure.picture * figure.skin * np.array(PULSE_BGR, np.float32) * (PULSE_RMS * strength)
        self._layers = [_trimmed(blood), _trimmed(figure.rise * CHEST_RISE)] if scene.present else []

    def picture(self, t: float, blood: float, breath: float) -> Pixels:
        for area, _ in self._layers:
            self._canvas[area] = self._still[area]
        for (area, layer), amount in zip(self._layers, (blood, breath), strict=False):
            cv2.scaleAdd(layer, amount, self._canvas[area], dst=self._canvas[area])
        picture, scene = self._canvas, self._scene
        if scene.sway_hz:
            reach = self._face_px * math.sin(2 * math.pi * scene.sway_hz * t)
            shift = np.array([[1, 0, reach * scene.sway[0]], [0, 1, reach * scene.sway[1]]])
            picture = cv2.warpAffine(picture, shift, picture.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
        if scene.lamp_hz:
            glow = 1 + math.sin(2 * math.pi * scene.lamp_hz * t) * np.array(LAMP_BGR)
            picture = cv2.transform(picture, np.diag(glow))
        return picture


def _trimmed(layer: Pixels) -> tuple[tuple[slice, slice], Pixels]:
    """The rectangle in which a layer is not zero, and the layer within it."""
    x, y, width, height = cv2.boundingRect(np.array(layer.any(axis=2), np.uint8))
    area = (slice(y, y + max(height, 1)), slice(x, x + max(width, 1)))
    return area, layer[area].astype(np.float32)
