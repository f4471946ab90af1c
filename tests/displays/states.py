"""Snapshots of every state that a screen has to show."""

from dataclasses import replace
from datetime import UTC, datetime

import cv2
import numpy as np

from appliance.alarm_kinds import ALARM_KINDS
from appliance.displays.canvas import Canvas
from appliance.displays.screen import Composer
from appliance.errors import Fault
from appliance.events import Alarm, KioskResult, KioskView, Outline, Snapshot, Stamp
from appliance.readings import WAVE_HZ, Presence, Reading, Status, Waves
from appliance.settings.display import Display
from appliance.vitals.ecg import ecg_shape

NOON = Stamp(datetime(2030, 1, 2, 12, 34, tzinfo=UTC), clock_set=True)
NIGHT = Stamp(datetime(2030, 1, 2, 3, 0, tzinfo=UTC), clock_set=True)
QR_TEXT = "SIMULATED Pulse 72 bpm, within range 60-100"


def alarm(kind, detail="", priority=None):
    return Alarm(kind, priority or ALARM_KINDS[kind].priority, ALARM_KINDS[kind].words, detail)


HIGH, FAST = alarm("pulse_high", "142, limit 120"), alarm("breathing_high", "31, limit 30")
STOPPED, LOST = alarm("no_breathing", "Still for 24 s"), alarm("no_reading", "Too dark")
TURNED_AWAY = alarm("no_reading", "No face", "low")


def waves(pulse_bpm=72, t=102, gap_s=(0, 0)):
    times = t - 13 + np.arange(12 * WAVE_HZ) / WAVE_HZ
    beats = np.arange(np.floor(times[0] * pulse_bpm / 60), times[-1] * pulse_bpm / 60 + 1) * 60 / pulse_bpm
    phase = 2 * np.pi * times * pulse_bpm / 60
    gap = np.where((times >= gap_s[0]) & (times < gap_s[1]), np.nan, 0)
    pulse = 0.7 * np.cos(phase - 1) + 0.25 * np.cos(2 * phase - 1)
    ecg = ecg_shape(times, beats, pulse_bpm)
    return Waves(times[0], pulse + gap, ecg + gap, 0.9 * np.sin(times * np.pi / 2) + gap, tuple(beats))


def measuring(pulse_bpm=72, t=102, verified=True, irregular=None, sdnn_ms=None, **changes):
    vitals = {"presence": Presence.IN_BED, "irregular": irregular, "sdnn_ms": sdnn_ms}
    reading = Reading(t, Status.MEASURING, Waves.gap(t), pulse_bpm, 15.2, verified=verified, **vitals)
    return replace(Snapshot(reading, waves(pulse_bpm, t), 0.0, NOON, "Bed 4"), **changes)


def without_pulse(status=Status.NO_FACE, breathing_bpm=None, presence=None, **changes):
    """The pulse has only just gone, so the waves still hold it."""
    reading = Reading(102, status, Waves.gap(102), breathing_bpm=breathing_bpm, presence=presence)
    return measuring(reading=reading, **changes)


def kiosk(stage, words, detail, snapshot=without_pulse, simulated=False, outline=None, **view):
    view = KioskView(stage, words, detail, **view)
    return snapshot(mode="kiosk", bed="pulsebox", simulated=simulated, outline=outline, kiosk=view)


def result(words, detail, outcome, **view):
    return kiosk("result", words, detail, measuring, result=outcome, **view)


SIGN_IN = {"address": "https://192.168.100.23:8080/", "setup_code": "K7QM-2XHD"}
PAGE_FAULT = Fault("Page", "Port 8080: it is in use", "Stop what uses it.")
DESK = "Please tell the desk"
BEDSIDE = {
    "measuring": measuring(sdnn_ms=42),
    "irregular": measuring(96, irregular=True, simulated=True, bed="Палата 4"),
    "unverified": measuring(188, verified=False, simulated=True),
    "after a gap": measuring(waves=waves(gap_s=(98.4, 99.5))),
    "no face": without_pulse(),
    "first start": without_pulse(Status.TOO_BRIGHT, simulated=True, armed=False, **SIGN_IN),
    "page fault": measuring(48, notices=(PAGE_FAULT,)),
    "night": measuring(stamp=NIGHT),
    "standby": without_pulse(presence=Presence.EMPTY, standby=True, armed=False),
    "high alarm": measuring(142, alarms=(HIGH,), simulated=True, **SIGN_IN),
    "two alarms": measuring(142, alarms=(HIGH, FAST)),
    "silenced": measuring(alarms=(replace(FAST, silenced=True),)),
    "no breathing": without_pulse(presence=Presence.IN_BED, alarms=(STOPPED, LOST)),
    "irregular alarm": measuring(96, irregular=True, alarms=(alarm("irregular_pulse"),)),
    "bed empty": without_pulse(presence=Presence.EMPTY, alarms=(alarm("bed_empty"),)),
    "technical alarm": without_pulse(Status.TOO_DARK, alarms=(LOST,)),
    "low priority": without_pulse(breathing_bpm=14, presence=Presence.MOVING, alarms=(TURNED_AWAY,)),
    "fault off watch": without_pulse(armed=False, alarms=(alarm("buzzer_failed", "See Health", "low"),)),
}
KIOSK = {
    "inviting": replace(kiosk("inviting", "Check your pulse", "Face the camera"), **SIGN_IN),
    "guiding": kiosk(
        "guiding", "Too far", "Come closer", simulated=True, outline=Outline(0.2, -0.16, 0.5), progress=0.1
    ),
    "dark": kiosk("guiding", "Too dark", "Add light"),
    "still": kiosk("measuring", "Measuring", "Hold still", outline=Outline(0.04, 0.02, 1.1), progress=0.3),
    "progress": kiosk(
        "measuring", "Measuring", "Hold still", measuring, True, Outline(0, 0, 1), progress=0.6
    ),
    "within": result(
        "Within range", "Range 60-100", KioskResult("within_range", 72, 15), simulated=True, qr_text=QR_TEXT
    ),
    "outside": result(
        "Outside range",
        "Range 60-100",
        KioskResult("outside_range", 128),
        qr_text="Pulse 128 bpm, outside range 60-100",
        next_step=DESK,
    ),
    "irregular result": result(
        "Within range",
        "Range 60-100",
        KioskResult("within_range", 88, 17, irregular=True),
        qr_text="Pulse 88 bpm, irregular pulse",
        next_step=DESK,
    ),
    "not measured": result("Not measured", "Too dark", KioskResult("not_measured", reason="too_dark")),
    "not measured, with a step": result(
        "Not measured", "Moving", KioskResult("not_measured", reason="moving"), next_step=DESK
    ),
    "longer look": result(
        "Within range",
        "Range 60-100",
        KioskResult("within_range", 64, 13, irregular=False),
        qr_text="Pulse 64 bpm, within range 60-100",
    ),
    "no camera": kiosk("guiding", "No camera", "Check the camera"),
}
STATES = BEDSIDE | KIOSK


def screen_of(snapshot, now_s=0.1):
    """At 0.1 s, the default snapshot is on a beat."""
    return Composer(Display()).compose(snapshot, now_s)


def ascii_screen_of(snapshot, now_s=0.1):
    """For a panel that brings its own letters."""
    return Composer(Display(driver="hd44780")).compose(snapshot, now_s)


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
