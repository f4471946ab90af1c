"""The pulse rate, and the gate that decides whether it may be shown."""

import math
from dataclasses import dataclass

import numpy as np

from appliance.readings import Floats
from appliance.vitals.candidate import Candidate
from appliance.vitals.cleaning import clean
from appliance.vitals.evidence import MOST_EVIDENCE, gather, score_rates
from appliance.vitals.window import RATE_HZ, WINDOW_S, Signals

LEAST_FPS = 7.0  # any slower, and a fast pulse would pass for a slow one
SHORTEST_S = 5.5  # four of the slowest beats

# Evidence needed to show a number. Noise gets another chance every second, so the bar rises with the time
# that has gone by without a pulse. A number that is showing stays on less.
TO_SHOW = 13.0
TO_SHOW_GROWTH = 2.2  # for each factor of e in that time
TO_SHOW_MOST = 19.0
TO_STAY = 8.0
SAME_PULSE_HZ = 0.15
LAPSE_S = 3  # a rate that was showing this recently is taken up again as if it still were

RESTLESS = 0.012  # face sizes of quick motion: about 2 mm, ten times a head at rest


@dataclass(frozen=True, eq=False)
class Pulse:
    wave: Floats  # at the window's times
    beats_s: Floats
    bpm: float | None
    quality: float
    moving: bool


class PulseFinder:
    """Follows one subject's pulse. Call `find` once a second."""

    def __init__(self) -> None:
        self._evidence: Floats | None = None
        self._shown_hz: float | None = None
        self._without_s = 0

    def find(self, signals: Signals) -> Pulse:
        cleaned = clean(signals)
        moving = bool(np.sqrt(np.mean(cleaned.motion[-3 * RATE_HZ :] ** 2)) > RESTLESS)
        self._without_s += 1
        if signals.span_s < SHORTEST_S or signals.fps < LEAST_FPS:
            self._evidence = self._shown_hz = None
            return Pulse(cleaned.waves[:, 0], np.empty(0), None, 0.0, moving)

        scores = score_rates(signals, cleaned)
        now = scores.score.max(axis=1)
        self._evidence = gather(self._evidence, now)
        index = int(np.argmax(self._evidence + now))
        candidate, evidence = Candidate(signals, cleaned, scores, index), float(self._evidence[index])

        showing = self._shown_hz is not None and abs(candidate.hz - self._shown_hz) < SAME_PULSE_HZ
        shown = evidence > (TO_STAY if showing else self._bar()) and not candidate.doubts(showing)
        if shown:
            self._shown_hz, self._without_s = candidate.hz, 0
        elif self._without_s >= LAPSE_S:
            self._shown_hz = None
        # Below a half without a number, above it with one.
        strength = min((evidence + candidate.score) / (2 * MOST_EVIDENCE), 1)
        quality = 0.5 + 0.5 * strength if shown else 0.49 * strength
        return Pulse(candidate.wave, candidate.beats_s, candidate.bpm if shown else None, quality, moving)

    def _bar(self) -> float:
        return min(TO_SHOW + TO_SHOW_GROWTH * math.log(max(self._without_s / WINDOW_S, 1)), TO_SHOW_MOST)
