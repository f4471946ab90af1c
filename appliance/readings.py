"""The vocabulary of measuring: what goes into the pipeline and what comes out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Pixels: TypeAlias = NDArray[Any]
Layout: TypeAlias = Literal["bgr", "bgrx", "grey", "yuyv", "yuv"]
# How compressed video coded a frame: by itself, from earlier frames, or from later ones too.
Coding: TypeAlias = Literal["I", "P", "B"]
MethodName: TypeAlias = Literal["adaptive", "count", "threshold", "ica"]
RegionName: TypeAlias = Literal["face", "skin", "frame"]

WAVE_HZ = 100  # fine enough to draw the 40 ms spike of the ECG shape
WAVE_LAG_S = 1  # a beat is certain only once the wave after it has been seen
SMALLEST_BED = 0.15  # of the picture each way: a smaller mark holds too few cells to see a chest in


def whole_rate(bpm: float) -> int:
    """A rate as every screen shows it. Halves go up, as they do on the page."""
    return int(bpm + 0.5)


class Status(StrEnum):
    """Why there is, or is not, a pulse. Only `MEASURING` has one."""

    MEASURING = "measuring"
    ACQUIRING = "acquiring"
    NO_FACE = "no_face"
    TOO_FAR = "too_far"
    TOO_DARK = "too_dark"
    TOO_BRIGHT = "too_bright"
    MOVING = "moving"
    WEAK_SIGNAL = "weak_signal"
    NO_CAMERA = "no_camera"

    @property
    def words(self) -> str:
        """The status for a person to read."""
        return self.value.replace("_", " ").capitalize()

    @property
    def remedy(self) -> str:
        """What to change, in at most 16 characters so that it fits the smallest display."""
        return _REMEDIES[self]


_REMEDIES = {
    Status.MEASURING: "",
    Status.ACQUIRING: "Hold still",
    Status.NO_FACE: "Face the camera",
    Status.TOO_FAR: "Come closer",
    Status.TOO_DARK: "Add light",
    Status.TOO_BRIGHT: "Reduce the light",
    Status.MOVING: "Hold still",
    Status.WEAK_SIGNAL: "Try even light",
    Status.NO_CAMERA: "Check the camera",
}


class Obstacle(StrEnum):
    """A cause of a weak signal that more even light would not mend."""

    FRAME_RATE = "frame_rate"
    COMPRESSION = "compression"

    @property
    def remedy(self) -> str:
        """As short as a status's."""
        return "Raise frame rate" if self is Obstacle.FRAME_RATE else "Less compression"


class Presence(StrEnum):
    """Whether somebody is there. Once seen, they are there until they are seen to leave."""

    IN_BED = "in_bed"
    MOVING = "moving"
    EMPTY = "empty"

    @property
    def words(self) -> str:
        """The presence for a person to read."""
        return self.value.replace("_", " ").capitalize()


class Chest(StrEnum):
    """What is seen of a person's breathing, whether or not there is a rate to show."""

    BREATHING = "breathing"  # it has moved as a breathing chest does within the last breath or so
    STILL = "still"  # it was seen breathing, is still in view, and has stopped
    UNSEEN = "unseen"  # out of sight, in the dark, lost in other motion, or not found yet


class Box(NamedTuple):
    """An upright rectangle in a frame's pixels."""

    x: int
    y: int
    width: int
    height: int


class Bed(NamedTuple):
    """The part of the picture that the owner has marked, in shares of its width and height."""

    left: float
    top: float
    width: float
    height: float

    @classmethod
    def parse(cls, text: str) -> Bed | None:
        """From `left,top,width,height`, and None from no text. Raises `ValueError`."""
        if not text.strip():
            return None
        try:
            left, top, width, height = map(float, text.split(","))
        except ValueError:
            raise ValueError("Give left, top, width and height, such as 0.1,0.2,0.8,0.7.") from None
        # A mark that was drawn to the picture's edge may pass it by a rounding.
        if not (left >= 0 and top >= 0 and left + width < 1.002 and top + height < 1.002):
            raise ValueError("The bed must lie within the picture, which runs from 0 to 1 each way.")
        if min(width, height) < SMALLEST_BED:
            raise ValueError(f"The bed's width and height must each be {SMALLEST_BED} or more.")
        return cls(left, top, width, height)


@dataclass(frozen=True, eq=False)
class Frame:
    """One upright 8-bit picture, left in the layout that its source delivers, since converting is slow.

    `planes` holds one array for `bgr` (h, w, 3), `bgrx` (h, w, 4), `grey` (h, w) and `yuyv` (h, w, 2), and
    Y, U and V for `yuv`, with U and V at any subsampling. A source never changes a plane that it handed out.
    """

    t_s: float  # the sensor's or the file's timestamp, from any origin
    layout: Layout
    planes: tuple[Pixels, ...]
    full_range: bool = False  # `yuv` and `yuyv` only: luma spans 0 to 255, not 16 to 235
    bt709: bool = False  # likewise: the colour matrix of HD video, not BT.601
    controls_changed: bool = False  # exposure, gain or white balance differs from the last frame's
    coding: Coding = "I"
    earlier: tuple[tuple[Pixels, ...], ...] = ()  # the planes of frames that are measured as one with this

    @property
    def width(self) -> int:
        return int(self.planes[0].shape[1])

    @property
    def height(self) -> int:
        return int(self.planes[0].shape[0])


@dataclass(frozen=True)
class Colour:
    """One row of a colour trace: the skin's mean colour in a frame. All zero where there was no face."""

    t_s: float
    rgb: tuple[float, float, float]


@dataclass(frozen=True)
class Subject:
    """Where the one being measured is in the frame."""

    box: Box  # the face, or the skin or the frame for those regions
    roll_deg: float = 0.0  # how far the head is turned anticlockwise from upright
    chest: Box | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """What changed between two neighbouring frames. Colours are signed shares of brightness, as R, G, B."""

    t_s: float
    skin: Floats  # one row a patch; NaN where a patch has no skin
    background: Floats | None = None  # one row a cell; NaN where the subject is
    motion: tuple[float, float, float, float] = (0, 0, 0, 0)  # across and up in face sizes, growth, turn
    has_head: bool = True  # false where `motion` is the whole picture's
    monochrome: bool = False  # grey or infrared: the pulse has no colour of its own
    coding: Coding = "I"


@dataclass(frozen=True, eq=False)
class Flow:
    """Optical flow since the last look, on a coarse grid. Each array starts with its rows and columns."""

    t_s: float
    shift: Floats  # across and down, in tenths of a cell; zero where stirred
    # How much of a true shift each cell reports, as the xx, xy and yy of a matrix. A plain cell reports none.
    response: Floats
    stirred: Mask  # moved or changed far more than breathing would explain
    roi: Floats  # 0 to 1: where the chest may be
    head: Mask  # where the face is, or was last seen


@dataclass(frozen=True, eq=False)
class Waves:
    """A stretch of the three traces at `WAVE_HZ`, each within -1 to 1, and NaN where there is a gap."""

    start_s: float
    pulse: Floats  # measured
    ecg: Floats  # drawn: a PQRST shape on each measured beat
    breath: Floats  # measured
    beats_s: tuple[float, ...] = ()

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.pulse) / WAVE_HZ

    @staticmethod
    def times(t: int) -> Floats:
        """The sample times of the one second of waves that goes with the reading at `t`."""
        return t - WAVE_LAG_S - 1 + np.arange(WAVE_HZ) / WAVE_HZ

    @classmethod
    def gap(cls, t: int) -> Waves:
        """The waves of a reading at `t` that has none."""
        nothing = np.full(WAVE_HZ, np.nan)
        return cls(t - WAVE_LAG_S - 1, nothing, nothing, nothing)

    @classmethod
    def joined(cls, stretches: Sequence[Waves]) -> Waves:
        """Consecutive stretches as one."""
        return cls(
            stretches[0].start_s,
            np.concatenate([stretch.pulse for stretch in stretches]),
            np.concatenate([stretch.ecg for stretch in stretches]),
            np.concatenate([stretch.breath for stretch in stretches]),
            tuple(beat for stretch in stretches for beat in stretch.beats_s),
        )


class Estimate(NamedTuple):
    """What one method makes of one subject at a whole second."""

    waves: Waves
    pulse_bpm: float | None = None
    breathing_bpm: float | None = None
    quality: float = 0.0
    beats: int = 0
    mean_bpm: float | None = None
    new_beats_s: tuple[float, ...] = ()
    irregular: bool | None = None
    sdnn_ms: float | None = None
    obstacle: Obstacle | None = None


@dataclass(frozen=True)
class Reading:
    """What the box knows at second `t` of frame time."""

    t: int
    status: Status
    # `pulse` is there whenever skin is seen, so that a plot can show what was withheld.
    waves: Waves = field(compare=False, repr=False)
    pulse_bpm: float | None = None
    breathing_bpm: float | None = None  # always trusted, and can be there without a pulse
    quality: float = 0.0
    beats: int = 0
    mean_bpm: float | None = None
    method: MethodName = "adaptive"
    verified: bool = False  # there is a pulse, and `adaptive` gave it or agrees with it
    subject: int | None = None  # changes with each new person; None with nobody in view
    # Beats counted since the last reading. After a gap they reach back over the wave that ended it.
    new_beats_s: tuple[float, ...] = field(default=(), repr=False)
    presence: Presence | None = None  # None when it cannot be known, as without a camera or in the dark
    chest: Chest = Chest.UNSEEN
    still_s: int = 0  # while the chest is `STILL`, the seconds since its last breath
    irregular: bool | None = None  # None while there is too little clean signal to say
    sdnn_ms: float | None = None
    obstacle: Obstacle | None = None

    @property
    def remedy(self) -> str:
        """What to change in order to get a pulse."""
        return (self.obstacle if self.obstacle and self.status is Status.WEAK_SIGNAL else self.status).remedy

    @property
    def trusted_pulse_bpm(self) -> float | None:
        """The pulse that an alarm or a kiosk result may rest on."""
        return self.pulse_bpm if self.verified else None
