"""The drawn person whom the simulator films: a shaded face and shoulders before a plain wall."""

from dataclasses import dataclass

import cv2
import numpy as np

from appliance.readings import Pixels

WALL_BGR = (168, 160, 150)
SHIRT_BGR = (112, 84, 44)
STRIPE_BGR = (140, 118, 84)
HAIR_BGR = (30, 34, 42)


@dataclass(frozen=True, eq=False)
class Figure:
    picture: Pixels  # float BGR
    skin: Pixels  # 0 to 1
    rise: Pixels  # how the picture changes when the chest rises by one face width


class _Pen:
    """Draws ellipses in face widths from the middle of the face, turned with the head."""

    def __init__(self, centre: tuple[float, float], face_px: float, roll_deg: float, size: tuple[int, int]):
        ys, xs = np.mgrid[: size[1], : size[0]].astype(np.float32)
        self.sin, self.cos = float(np.sin(np.radians(roll_deg))), float(np.cos(np.radians(roll_deg)))
        right, down = (xs - centre[0]) / face_px, (ys - centre[1]) / face_px
        self.x, self.y = right * self.cos - down * self.sin, right * self.sin + down * self.cos

    def oval(self, x: float, y: float, half_width: float, half_height: float, soft: float = 0.02) -> Pixels:
        """1 inside, 0 outside, with an edge `soft` face widths wide. A non-zero `x` draws a mirrored pair."""
        radius = np.hypot((np.abs(self.x) - x) / half_width, (self.y - y) / half_height)
        cover: Pixels = np.clip(0.5 + (1 - radius) * min(half_width, half_height) / soft, 0, 1)
        return cover[..., None]


def draw_figure(
    size: tuple[int, int],
    centre: tuple[float, float],
    face_px: float,
    roll_deg: float,
    skin_bgr: tuple[int, int, int],
) -> Figure:
    pen = _Pen(centre, face_px, roll_deg, size)
    picture = np.full((size[1], size[0], 3), WALL_BGR, np.float32)
    skin = np.zeros_like(picture[..., :1])
    tone = np.array(skin_bgr, np.float32)

    def paint(cover: Pixels, colour: Pixels | tuple[int, int, int], is_skin: bool = False) -> None:
        picture[:] += cover * (np.asarray(colour, np.float32) - picture)
        skin[:] += cover * (is_skin - skin)

    shirt = pen.oval(0, 1.9, 1.3, 1.08)
    paint(shirt, SHIRT_BGR)
    paint(shirt * np.clip(4 * np.sin(pen.y * 24) - 2, 0, 1)[..., None], STRIPE_BGR)
    paint(pen.oval(0, 0.62, 0.25, 0.36), tone * 0.72, is_skin=True)
    paint(pen.oval(0, -0.2, 0.56, 0.58), HAIR_BGR)
    roundness = np.clip(1 - 0.9 * pen.x**2 - 0.25 * pen.y**2, 0, 1)[..., None]
    paint(pen.oval(0, 0.04, 0.5, 0.64), tone * roundness, is_skin=True)
    paint(0.6 * pen.oval(0.21, -0.1, 0.16, 0.09, soft=0.1), tone * 0.45, is_skin=True)
    paint(pen.oval(0.22, -0.22, 0.14, 0.028), np.minimum(tone * 0.4, HAIR_BGR))
    paint(pen.oval(0.21, -0.09, 0.09, 0.036), np.minimum(tone.max() * np.ones(3), 200) * 0.8)
    paint(pen.oval(0.21, -0.09, 0.044, 0.044), tone * 0.15)
    paint(0.6 * pen.oval(0, 0.02, 0.05, 0.16, soft=0.06), tone * 1.1, is_skin=True)
    paint(0.8 * pen.oval(0, 0.19, 0.11, 0.035, soft=0.04), tone * 0.5, is_skin=True)
    paint(pen.oval(0, 0.37, 0.18, 0.042), tone * (0.5, 0.42, 0.62))

    slope_x = cv2.Sobel(picture, cv2.CV_32F, 1, 0, scale=1 / 8)
    slope_y = cv2.Sobel(picture, cv2.CV_32F, 0, 1, scale=1 / 8)
    below_chin = np.clip((pen.y - 0.7) / 0.1, 0, 1)[..., None]
    return Figure(picture, skin, (slope_x * pen.sin + slope_y * pen.cos) * below_chin * np.float32(face_px))
