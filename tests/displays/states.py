"""Snapshots of every state that a screen has to show."""

from dataclasses import replace
from datetime import UTC, datetime

import cv2
import numpy as np

from appliance.displays.canvas import Canvas
from appliance.displays.screen import Composer
from appliance.errors import Fault
from appliance.events import Alarm, KioskResult, KioskView, Snapshot, Stamp
from appliance.readings import WAVE_HZ, Reading, Status, Waves
from appliance.settings.display import Display
from appliance.vitals.ecg import ecg_shape

NOON = Stamp(datetime(2030, 1, 2, 12, 34, tzinfo=UTC), clock_set=True)
NIGHT = Stamp(datetime(2030, 1, 2, 3, 0, tzinfo=UTC), clock_set=True)
QR_TEXT = "SIMULATED: Pulse 72 bpm, within range 60-100"
HIGH = Alarm("pulse_high", "high", "Pulse high", "142, limit 120")
LOST = Alarm("no_reading", "medium", "No reading", "Too dark")


def waves(pulse_bpm=72, t=102, gap_s=(0, 0)):
    times = t - 13 + np.arange(12 * WAVE_HZ) / WAVE_HZ
    beats = np.arange(np.floor(times[0] * pulse_bpm / 60), times[-1] * pulse_bpm / 60 + 1) * 60 / pulse_bpm
    phase = 2 * np.pi * times * pulse_bpm / 60
    gap = np.where((times >= gap_s[0]) & (times < gap_s[1]), np.nan, 0)
    pulse = 0.7 * np.cos(phase - 1) + 0.25 * np.cos(2 * phase - 1)
    ecg = ecg_shape(times, beats, pulse_bpm)
    return Waves(times[0], pulse + gap, ecg + gap, 0.9 * np.sin(times * np.pi / 2) + gap, tuple(beats))


def measuring(pulse_bpm=72, t=102, verified=True, **changes):
    reading = Reading(t, Status.MEASURING, Waves.gap(t), pulse_bpm, 15.2, verified=verified)
    return replace(Snapshot(reading, waves(pulse_bpm, t), 0.0, NOON, "Bed 4"), **changes)


def without_pulse(status=Status.NO_FACE, **changes):
    """The pulse has only just gone, so the waves still hold it."""
    return measuring(reading=Reading(102, status, Waves.gap(102)), **changes)


def kiosk(stage, words, detail, snapshot=measuring, simulated=False, **view):
    return snapshot(mode="kiosk", simulated=simulated, kiosk=KioskView(stage, words, detail, **view))


SIGN_IN = {"address": "https://192.168.100.23:8080/", "setup_code": "K7QM-2XHD"}
WITHIN, OUTSIDE = KioskResult("within_range", 72, 15), KioskResult("outside_range", 128)
STATES = {
    "measuring": measuring(),
    "simulated": measuring(simulated=True),
    "unverified": measuring(188, verified=False, simulated=True),
    "after a gap": measuring(waves=waves(gap_s=(98.4, 99.5))),
    "no face": without_pulse(),
    "first start": without_pulse(Status.TOO_BRIGHT, simulated=True, **SIGN_IN),
    "code": measuring(
        48, notices=(Fault("The board", "The board is too hot, so the box draws less often."),), **SIGN_IN
    ),
    "night": measuring(stamp=NIGHT),
    "high alarm": measuring(142, alarms=(HIGH,), simulated=True, **SIGN_IN),
    "silenced": measuring(
        alarms=(Alarm("breathing_high", "medium", "Breathing high", "31, limit 30", True),)
    ),
    "technical alarm": without_pulse(Status.TOO_DARK, alarms=(LOST,)),
    "standby": without_pulse(standby=True),
    "inviting": replace(kiosk("inviting", "Check your pulse", "Face the camera", without_pulse), **SIGN_IN),
    "guiding": kiosk("guiding", "Too far", "Come closer", without_pulse, True, progress=0.1),
    "progress": kiosk("measuring", "Measuring", "Hold still", simulated=True, progress=0.6),
    "within": kiosk("result", "Within range", "Range 60-100", simulated=True, result=WITHIN, qr_text=QR_TEXT),
    "outside": kiosk("result", "Outside range", "Range 60-100", result=OUTSIDE, qr_text="Pulse 128/min"),
    "not measured": kiosk("result", "Not measured", "Too dark", result=KioskResult("not_measured")),
}


def screen_of(snapshot, now_s=0.1):
    """At 0.1 s, the default snapshot is on a beat."""
    return Composer(Display()).compose(snapshot, now_s)


def picture_of(screen, width=128, height=64):
    """Drawn from nothing, which is what a panel must end up showing however it got there."""
    canvas = Canvas(width, height)
    canvas.draw(screen)
    return canvas.pixels


def film(seconds, fps, pulse_bpm=72, **changes):
    """The screens of a pulse that is measured second after second, and changes with each."""
    composer = Composer(Display())
    for second in range(seconds):
        snapshot = measuring(pulse_bpm, t=102 + second, taken_s=second, **changes)
        snapshot = replace(snapshot, reading=replace(snapshot.reading, pulse_bpm=pulse_bpm + second % 3))
        for frame in range(fps):
            yield composer.compose(snapshot, second + frame / fps + 0.001)


def read_qr(pixels):
    """As a phone would see it: enlarged, with the dark surroundings of the white square."""
    return cv2.QRCodeDetectorAruco().detectAndDecode(np.pad(pixels.max(axis=2), 8).repeat(3, 0).repeat(3, 1))[
        0
    ]
