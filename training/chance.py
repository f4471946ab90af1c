"""Random numbers and random signals, from one seed."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from appliance.readings import Floats

Choice = TypeVar("Choice")


class Chance:
    """Signals have `count` samples at `rate_hz`."""

    def __init__(self, rng: np.random.Generator, count: int, rate_hz: float) -> None:
        self.rng, self.count, self.rate_hz = rng, count, rate_hz
        self.times_s = np.arange(count) / rate_hz
        self._length = 1 << (count + count // 8).bit_length()  # longer, so that the end is not the start
        self._hz = np.fft.rfftfreq(self._length, 1 / rate_hz)

    def happens(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def even(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def scale(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return float(low * (high / low) ** self.rng.random())

    def pick(self, choices: Sequence[Choice], shares: Sequence[float]) -> Choice:
        return choices[int(np.searchsorted(np.cumsum(shares) / sum(shares), self.rng.random()))]

    def normal(self, *shape: int) -> Floats:
        return self.rng.standard_normal(shape, np.float32)

    def _shaped(self, gain: Floats, shape: tuple[int, ...]) -> Floats:
        spectrum = self.normal(*shape, 2 * len(gain)).view(np.complex64) * gain.astype(np.float32)
        signal: Floats = np.fft.irfft(spectrum)[..., : self.count] * (self._length / 2) ** 0.5
        return signal

    def noise(self, slope: float, *shape: int, knee_hz: float = 0.15, top_hz: float = 50) -> Floats:
        """Its power falls as frequency to the `slope`, and its variance between 0.7 and 3.5 Hz is 1."""
        hz = self._hz
        gain = (hz**2 + knee_hz**2) ** (-slope / 4) / np.sqrt(1 + (hz / top_hz) ** 4)
        return self._shaped(gain / np.sqrt(np.mean(gain**2 * ((hz > 0.7) & (hz < 3.5)))), shape)

    def wander(self, seconds: float, *shape: int) -> Floats:
        """Of unit variance, changing over about `seconds`."""
        gain = np.exp(-np.minimum((self._hz * seconds) ** 2, 30))
        return self._shaped(gain / np.sqrt(np.mean(gain**2)), shape)

    def hum(self, hz: float, width: float) -> Floats:
        """Noise of unit variance around one frequency. `width` is a share of that."""
        gain = 1 / (1 + ((self._hz - hz) / (width * hz)) ** 2)
        return self._shaped(gain / np.sqrt(np.mean(gain**2)), ())

    def turns(self, hz: float, unsteady: float) -> Floats:
        """The phase, in radians, of a rhythm whose rate wanders by the share `unsteady`."""
        rate_hz = hz * (1 + unsteady * self.wander(self.scale(2, 15)))
        return 2 * np.pi * (np.cumsum(rate_hz) / self.rate_hz + self.rng.random())

    def spells(self, on_s: float, off_s: float) -> Floats:
        """1 for about `on_s` at a time and 0 for about `off_s`, with soft edges."""
        lengths_s = np.tile([off_s, on_s], 60) * self.rng.uniform(0.4, 1.6, 120)
        edges_s = np.cumsum(lengths_s) - self.even(0, 2 * (on_s + off_s))
        on = np.searchsorted(edges_s, self.times_s) % 2
        soft = np.hanning(int(self.even(0.3, 1.5) * self.rate_hz) + 3)
        return np.convolve(on, soft / soft.sum(), "same")

    def jolts(self, each_s: float) -> Floats:
        """Single samples of any size, one in about `each_s`."""
        sizes = self.normal(self.count) * np.exp(0.6 * self.normal(self.count))
        return np.where(self.rng.random(self.count) < 1 / (each_s * self.rate_hz), sizes, 0)
