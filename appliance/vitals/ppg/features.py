"""What the two networks are shown. A change here needs new weights: see `make train`."""

from functools import cache
from typing import NamedTuple

import numpy as np

from appliance.readings import Floats
from appliance.vitals.ppg.cleaning import BLIND, BRIGHTNESS, LOCAL, QUIET, RATE_HZ, SAMPLES, Cleaned
from appliance.vitals.ppg.spectra import BPM, TINY, Spectra, Tones, floor, power, tones, wave_of
from appliance.vitals.ppg.window import WINDOW_S, Signals

# Wider than what may be shown, so that a pulse out of range is found and withheld, not mistaken for another.
_TRACKED = slice(4, 116)
RATES_BPM = BPM[_TRACKED]
BEAT_WIDTH_S = 0.065  # the standard deviation of the bump that marks a beat
_LOW_PASS = (1 / (1 + (BPM / 250) ** 6)).astype(np.float32)
_OCTAVES = np.log2(RATES_BPM / 80)
_MULTIPLES = np.array([2, 3, 1 / 2, 1 / 3])[:, None] * RATES_BPM
_RELATIVES = np.abs(BPM - _MULTIPLES[..., None]).argmin(axis=2)
_IN_BAND = ((BPM[0] <= _MULTIPLES) & (BPM[-1] >= _MULTIPLES)).astype(np.float32)


class Inputs(NamedTuple):
    along: Floats  # window, feature, time or rate
    overall: Floats  # window, feature


def beat_inputs(signals: Signals, cleaned: Cleaned, spectra: Spectra) -> Inputs:
    """The waves at one size, and the best of them again with its noise flattened and its peaks sharpened."""
    snr = power(spectra.matched)
    flattened = spectra.matched * _LOW_PASS
    made = wave_of(np.stack([flattened, flattened * (snr / (snr + 6)) ** 2], axis=1))
    seen = cleaned.seen[:, None]
    waves = np.concatenate([cleaned.waves, made * seen], axis=1)
    sizes = np.sqrt((waves**2).sum(axis=2) / (seen.sum(axis=2) + 1) + TINY)
    along = np.concatenate([waves / sizes[..., None], cleaned.calm[:, [LOCAL, BRIGHTNESS]], seen], axis=1)
    ratios = np.log(sizes[:, 1 : BRIGHTNESS + 1] / sizes[:, :1])
    peaks = np.log1p(spectra.snr[..., _TRACKED].max(axis=2)) / 2 - 1
    camera = np.full((len(waves), 2), [signals.monochrome, min(10 / signals.fps, 2)])
    overall = np.hstack([ratios.clip(-3, 3), peaks, np.log1p(snr.max(axis=1))[:, None] / 2 - 1, camera])
    return Inputs(along.astype(np.float32), overall.astype(np.float32))


def rate_inputs(signals: Signals, cleaned: Cleaned, spectra: Spectra, marks: Floats) -> Inputs:
    """`marks` is the beat network's belief in a beat at each time."""
    count = len(marks)
    beats, of_beats = _of_beats(marks, cleaned.seen)
    axis = np.empty((count, 2, len(RATES_BPM)), np.float32)
    axis[:, 0], axis[:, 1] = _OCTAVES, np.minimum(RATES_BPM / (30 * signals.fps), 1.5)
    along = [
        _of_skin(cleaned, spectra, signals.monochrome),
        _of_harmonics(spectra),
        beats,
        _of_surroundings(signals, cleaned),
        axis,
    ]
    overall = np.empty((count, 11), np.float32)
    overall[:, :3] = signals.monochrome, cleaned.cells.shape[1] > 0, cleaned.patches.shape[1] > 2
    overall[:, 3] = cleaned.motion.any(axis=(1, 2))
    overall[:, 4:6] = cleaned.seen @ _means(WINDOW_S, 2)
    overall[:, 6:8] = cleaned.calm[:, LOCAL] @ _means(WINDOW_S, 3)
    overall[:, 8:] = np.transpose(of_beats)
    return Inputs(np.concatenate(along, axis=1, dtype=np.float32), overall)


@cache
def _means(*spans_s: int) -> Floats:
    """A column for each span, which takes the mean of a window's last seconds."""
    counts = RATE_HZ * np.array(spans_s)
    weights: Floats = ((np.arange(SAMPLES, 0, -1)[:, None] <= counts) / counts).astype(np.float32)
    return weights


def _of_skin(cleaned: Cleaned, spectra: Spectra, monochrome: bool) -> Floats:
    recent = power(tones(cleaned.waves[:, [LOCAL, QUIET]], 4.5, 1))
    others = np.stack([power(spectra.matched), spectra.any_colour], axis=1)
    snr = np.concatenate([spectra.snr, others, recent / floor(recent)], axis=1)[..., _TRACKED]

    powers, floors = power(spectra.waves[..., _TRACKED]), spectra.floors[..., _TRACKED]
    best = powers[:, [LOCAL, QUIET]]
    rgb = spectra.rgb[..., _TRACKED]
    colour = rgb[:, ::2] * rgb[:, 1:2].conj() / power(rgb).mean(axis=1, keepdims=True) * (not monochrome)
    ratios = [floors[:, LOCAL] * 30, floors[:, BRIGHTNESS] / floors[:, LOCAL]]
    ratios.append(powers[:, BRIGHTNESS] / powers[:, BLIND])
    parts = [np.log1p(snr) / 2, np.sqrt(best / best.max(axis=2, keepdims=True)), colour.real, colour.imag]
    return np.concatenate([*parts, _squeezed(np.stack(ratios, axis=1))], axis=1)


def _of_harmonics(spectra: Spectra) -> Floats:
    """What is at twice, three times, a half and a third of each rate, and the shape of the wave."""
    wave: Tones = spectra.waves[:, LOCAL]
    powers, snr = power(wave), spectra.snr[:, : QUIET + 1].max(axis=1)
    related = powers[:, _RELATIVES]
    shares = related / (related + powers[:, None, _TRACKED]) * _IN_BAND
    shape = wave[:, _RELATIVES[0]] * wave[:, _TRACKED].conj() ** 2
    shape *= _IN_BAND[0] * np.tanh(snr[:, _RELATIVES[0]] / 4) / (np.abs(shape) + 1e-12)
    parts = [np.log1p(snr[:, _RELATIVES]) / 2 * _IN_BAND, shares, shape.real[:, None], shape.imag[:, None]]
    return np.concatenate(parts, axis=1)


def _of_beats(marks: Floats, seen: Floats) -> tuple[Floats, list[Floats]]:
    """The rates that the beats' spacing and their count point to, and how sure the beats are."""
    spacing = [np.abs(tones(marks, *span)[:, _TRACKED]) * 3 for span in ((10, 1.5), (4.5, 1))]
    inner = marks[:, 1:-1]
    peaks = (inner > marks[:, :-2]) & (inner >= marks[:, 2:]) & (inner > 0.3)
    many = peaks.sum(axis=1)
    place = np.cumsum(seen[:, 1:-1], axis=1)
    span = (place * peaks).max(axis=1) - np.where(peaks, place, SAMPLES).min(axis=1)
    counted_bpm = np.where(many > 2, 60 * RATE_HZ * (many - 1) / np.maximum(span, 1), -100)
    expected_bpm = 60 * marks.sum(axis=1) / (seen.sum(axis=1) + 1) / (BEAT_WIDTH_S * np.sqrt(2 * np.pi))
    off = (RATES_BPM - counted_bpm[:, None]) / 3
    along = [*spacing, 1 / (1 + off**2), np.tanh(off / 4), np.tanh((RATES_BPM - expected_bpm[:, None]) / 15)]
    sureness = (marks**2).sum(axis=1) / (marks.sum(axis=1) + 0.1)
    doubtful = (peaks * 4 * inner * (1 - inner)).sum(axis=1) / np.maximum(many, 1)
    return np.stack(along, axis=1), [2 * sureness, doubtful, marks[:, -5 * RATE_HZ // 2 :].max(axis=1)]


def _of_surroundings(signals: Signals, cleaned: Cleaned) -> Floats:
    """Whether a rate is in all the patches alike, and whether in the room, the motion or the codec too."""
    found = np.zeros((len(cleaned.raw), 10, len(RATES_BPM)), np.float32)
    many = cleaned.cells.shape[1]
    rows = [cleaned.raw[:, None], cleaned.light[:, None], cleaned.motion, cleaned.cells]
    spectra = tones(np.concatenate([*rows, cleaned.patches * cleaned.calm[:, LOCAL, None]], axis=1))
    powers = power(spectra)
    if cleaned.patches.shape[1] > 2:
        patches, own = spectra[:, 4 + many :, _TRACKED], powers[:, 4 + many :, _TRACKED]
        shares = 1 / own.mean(axis=2)[:, None]  # or a mouth would outvote the rest
        found[:, :1] = power(np.sqrt(shares) @ patches) / (shares @ own * own.shape[1])
    # Bands of light that roll through the picture cancel in its mean, but not in any one cell.
    cell = np.sort(powers[:, 4 : 4 + many], axis=1)[:, many // 2] if many else powers[:, 1]
    around = np.stack([powers[:, 1], cell, powers[:, 2] + powers[:, 3]], axis=1)
    snr, raw = np.log1p(around / floor(around)) / 2, powers[:, :1, _TRACKED]
    if many:
        room = around[:, :2, _TRACKED]
        found[:, 1:3], found[:, 3:5] = snr[:, :2, _TRACKED], room / (room + 0.3 * raw)
    if cleaned.motion.any():
        moved = around[:, 2:, _TRACKED]
        found[:, 5], found[:, 6] = snr[:, 2, _TRACKED], snr[:, 2, _RELATIVES[2]] * _IN_BAND[2]
        found[:, 7:9] = _squeezed(np.concatenate([moved, moved / raw], axis=1))
    found[:, 9] = in_step(signals)
    return found


def in_step(signals: Signals) -> Floats:
    """For each rate, 1 where a codec's key frames or B frames keep step with it."""
    if not signals.cadences.any():
        return np.zeros((len(signals.cadences), len(RATES_BPM)), np.float32)
    starts = signals.cadences[..., ::2] + signals.cadences[..., 1::2]
    many = starts.sum(axis=2, keepdims=True)
    agreement = np.abs(tones(starts, 10, 0.1)[..., _TRACKED]) * (SAMPLES / 2) / np.maximum(many, 1)
    found: Floats = (agreement * (many > 2.5)).max(axis=1)
    return found


def _squeezed(ratios: Floats) -> Floats:
    squeezed: Floats = (np.log(ratios) / 4).clip(-2, 3)
    return squeezed
