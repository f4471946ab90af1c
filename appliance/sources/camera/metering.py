"""Expose for the face, then hold every control still until the light has really changed.

A camera's own automation answers each change of brightness, the pulse included, and cannot meter on a face.
So exposure is set from here, and white balance and focus are let loose only for the moment of metering.
"""

import math
from dataclasses import dataclass, replace

from appliance.readings import Box, Frame
from appliance.sources.camera.driver import Driver, Exposure, ExposureLimits

TARGET_LEVEL = 120  # of 255: skin's red is a third above its luma, and must not clip
GOOD_LEVELS = (70, 175)  # within these, a new exposure would cost more signal than it gains
_NEAR = 1.12  # a level within this factor of the target is on it
_LEVEL_ROWS = 40  # are enough to know a picture's mean brightness
_GAMMA = 2.0  # about how light maps to level; the next step corrects what this gets wrong
_LARGEST_STEP = 6.0  # in light: a clipped or black picture says little about how far off it is
_DELAY_FRAMES = 4  # the sensor's own, once a control has waited behind the queued buffers
_ADAPT_S = 1.0  # for white balance to settle
_MOST_STEPS = 12  # a camera with coarse controls would hunt for ever
_MOST_FOCUS_FRAMES = 180  # a Camera Module 3 takes about 110 to search its whole range
_CHANGED_S = 2.0  # a passing shadow is not a change of light
_FACE_MEMORY_S = 10.0  # someone who turns away for a moment is not metered afresh
_CONFIRM_S = 5.0  # asking a webcam costs a USB round trip for each control


@dataclass(frozen=True)
class Lighting:
    """How metering stands."""

    level: int  # of 255. Whole, so that the sensor's noise is no news to send to the box.
    on_face: bool
    locks: dict[str, bool] | None  # None while metering
    may_flicker: bool  # the exposure is shorter than one flicker of a mains lamp
    focus_failed: bool = False

    @property
    def unlocked(self) -> list[str]:
        """The controls that the camera would not hold."""
        return [control for control, held in (self.locks or {}).items() if not held]


def fit(light: float, limits: ExposureLimits, flicker_us: float) -> Exposure:
    """The exposure nearest to `light` that lasts whole flickers of the lamps, with the least gain."""
    # Slightly too bright is better than flickering, so most of one flicker counts as one.
    flickers = min(max(light // flicker_us, light > 0.6 * flicker_us), limits.longest_us // flicker_us)
    time_us = _clipped(flickers * flicker_us or light, limits.shortest_us, limits.longest_us)
    return Exposure(time_us, _clipped(light / time_us, 1.0, limits.highest_gain))


def level_of(frame: Frame, face: Box | None) -> float:
    """The mean brightness, of 255, of the middle of the face or else of the whole frame."""
    pixels = frame.planes[0]
    if face:
        x, y = face.x + face.width // 4, face.y + face.height // 4
        middle = pixels[max(y, 0) : max(y + face.height // 2, 0), max(x, 0) : max(x + face.width // 2, 0)]
        pixels = middle if middle.size else pixels
    if pixels.ndim == 3:  # luma comes first in YUYV, and green stands for it in BGR
        pixels = pixels[:, :, 0 if frame.layout == "yuyv" else 1]
    step = max(min(pixels.shape) // _LEVEL_ROWS, 3)
    level = float(pixels[::step, ::step].mean())
    if frame.layout in ("yuv", "yuyv") and not frame.full_range:
        return _clipped((level - 16) * 255 / 219, 0, 255)
    return level


class Meter:
    """Steers one open camera. Its clock is the frames' timestamps."""

    def __init__(self, camera: Driver, mains_hz: int) -> None:
        self._camera = camera
        self._flicker_us = 1e6 / (2 * mains_hz)
        self._step_s = max(0.3, (camera.buffers + _DELAY_FRAMES) / camera.fps)
        self._limits = camera.limits
        self._exposure = Exposure(self._flicker_us, 1.0)
        if self._limits:  # a longer exposure would lower the frame rate
            longest_us = min(self._limits.longest_us, 0.95e6 / camera.fps)
            self._limits = self._limits._replace(longest_us=longest_us)
            self._expose(fit(2 * self._flicker_us, self._limits, self._flicker_us))
        self._face: Box | None = None
        self._face_is_new = False
        self._now_s = self._face_seen_s = self._good_s = -math.inf
        self._next_step_s = self._next_confirm_s = -math.inf
        self._level = self._held_level = 0.0
        self._steps: int | None  # None once the controls are held
        self._start_metering()

    @property
    def lighting(self) -> Lighting:
        on_face = self._face is not None and not self._face_is_new
        may_flicker = self._exposure.time_us < self._flicker_us
        return Lighting(round(self._level), on_face, self._locks, may_flicker, self._camera.focus_failed)

    def aim(self, face: Box) -> None:
        """Say where the face is now, in the sensor's pixels."""
        self._face_is_new |= self._face is None
        self._face, self._face_seen_s = face, self._now_s

    def see(self, frame: Frame) -> Frame:
        """Act on a frame, and return it marked if a control may have moved under it."""
        first, self._now_s = self._now_s == -math.inf, frame.t_s
        if frame.t_s >= self._next_step_s:
            self._next_step_s = frame.t_s + self._step_s
            if frame.t_s - self._face_seen_s > _FACE_MEMORY_S:
                self._face = None
            self._level = level_of(frame, self._face)
            if first:  # it was taken before the first exposure was set, and says nothing of that
                self._steps = 1
            else:
                self._step()
        return frame if self._locks is not None else replace(frame, controls_changed=True)

    def _step(self) -> None:
        if self._face_is_new and (self._camera.can_focus or self._better_exposure()):
            self._start_metering()
        elif self._steps is not None:
            self._meter(self._steps)
        elif self._lock_was_lost() or self._light_has_changed():
            self._start_metering()
        self._face_is_new = False

    def _start_metering(self) -> None:
        self._steps = 0
        self._locks: dict[str, bool] | None = None
        self._focus_until_s: float | None = None  # None until the lens starts searching
        self._camera.adapt()

    def _meter(self, steps: int) -> None:
        self._steps = steps + 1
        if self._focus_until_s is None:
            if steps < _MOST_STEPS and (better := self._better_exposure()):
                self._expose(better)
                return
            if self._camera.can_focus:  # only now, since a change of exposure looks like one of contrast
                self._focus_until_s = self._now_s + _MOST_FOCUS_FRAMES / self._camera.fps
                self._camera.focus(self._face)
                return
        elif self._now_s < self._focus_until_s and self._camera.focusing():
            return
        if steps * self._step_s < _ADAPT_S - self._step_s:
            return
        self._camera.hold()
        self._steps, self._held_level, self._good_s = None, self._level, self._now_s
        self._next_confirm_s = self._now_s + 1.5 * self._step_s  # one step to take hold, one to show it

    def _lock_was_lost(self) -> bool:
        """Confirm the locks when that is due. Another program can undo them."""
        if self._now_s < self._next_confirm_s:
            return False
        self._next_confirm_s = self._now_s + _CONFIRM_S
        before, self._locks = self._locks or {}, self._camera.locks()
        return any(before.get(control) and not held for control, held in self._locks.items())

    def _light_has_changed(self) -> bool:
        good = GOOD_LEVELS[0] <= self._level <= GOOD_LEVELS[1]
        if good or _near(self._level, self._held_level) or not self._better_exposure():
            self._good_s = self._now_s
        return self._now_s - self._good_s >= _CHANGED_S

    def _better_exposure(self) -> Exposure | None:
        if not self._limits or _near(self._level, TARGET_LEVEL):
            return None
        step = _clipped((TARGET_LEVEL / max(self._level, 1)) ** _GAMMA, 1 / _LARGEST_STEP, _LARGEST_STEP)
        exposure = fit(self._exposure.light * step, self._limits, self._flicker_us)
        return None if _near(exposure.light, self._exposure.light) else exposure

    def _expose(self, exposure: Exposure) -> None:
        self._exposure = exposure
        self._camera.expose(exposure)


def _near(a: float, b: float) -> bool:
    return a <= b * _NEAR and b <= a * _NEAR


def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
