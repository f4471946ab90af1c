"""The third paper's extended Kalman filter and smoother, which follow the heart's phase through the wave.

The paper gives no model. Here the state is a phase, its speed and an amplitude, and what is observed is
amplitude x cos(phase). The ECG shape has its R peak wherever the smoothed phase completes a turn.
"""

import numpy as np

from appliance.readings import Floats

# Variances of phase (rad), speed (rad/s) and amplitude, for a wave scaled to an amplitude of 1.
_AT_START = np.diag([1.0, 0.5, 0.1])  # the speed is known to about one FFT bin
_DRIFT_A_SECOND = np.diag([0.05, 0.2, 0.01])  # the rate wanders by about 4 bpm in a second
_NOISE = 0.5  # harmonics and noise are taken to be as strong as the fundamental


def smoothed_phase(wave: Floats, sample_hz: float, pulse_bpm: float) -> Floats:
    """The phase in radians at each sample of a band-passed `wave`: a multiple of 2 pi at each crest."""
    wave = wave / (np.sqrt(2) * wave.std())
    speed = 2 * np.pi * pulse_bpm / 60
    opening = np.arange(min(round(2 * sample_hz * 60 / pulse_bpm), len(wave)))  # two beats fix the start
    phase = np.angle(wave[opening] @ np.exp(-1j * speed * opening / sample_hz))
    step = np.array([[1, 1 / sample_hz, 0], [0, 1, 0], [0, 0, 1]])
    drift = _DRIFT_A_SECOND / sample_hz

    state, covariance = np.array([phase, speed, 1.0]), _AT_START
    states, covariances = np.empty((len(wave), 3)), np.empty((len(wave), 3, 3))
    for i, observed in enumerate(wave):
        phase, _, amplitude = state
        slope = np.array([-amplitude * np.sin(phase), 0, np.cos(phase)])  # the first-order Taylor term
        spread = covariance @ slope
        gain = spread / (slope @ spread + _NOISE)
        states[i] = state + gain * (observed - amplitude * np.cos(phase))
        covariances[i] = covariance - gain[:, None] * spread
        state, covariance = step @ states[i], step @ covariances[i] @ step.T + drift

    # Rauch-Tung-Striebel: back from the end, each state learns from those after it.
    gains = covariances @ step.T @ np.linalg.inv(step @ covariances @ step.T + drift)
    for i in reversed(range(len(wave) - 1)):
        states[i] += gains[i] @ (states[i + 1] - step @ states[i])
    return states[:, 0]


def crests_s(times_s: Floats, phase: Floats) -> Floats:
    """When `phase` first reaches each multiple of 2 pi."""
    turns = np.maximum.accumulate(phase) / (2 * np.pi)
    return np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, times_s)
