"""How well readings agree with a reference, in the figures of Bland and Altman (1986)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from appliance.reports.beat_agreement import BeatMatch, match_beats
from appliance.reports.reference_beats import complete
from appliance.reports.timeline import Flags, Timeline
from appliance.sources.recordings.reference import Reference, Series

Vital: TypeAlias = Literal["pulse", "breathing", "sdnn"]
TITLES: dict[Vital, str] = {"pulse": "Pulse", "breathing": "Breathing", "sdnn": "SDNN"}
UNITS: dict[Vital, str] = {"pulse": "bpm", "breathing": "breaths a minute", "sdnn": "ms"}


@dataclass(frozen=True, eq=False)
class Pairs:
    """One vital sign for t = 1, 2, ..., with NaN where either side has no number."""

    measured: Floats
    reference: Floats
    unverified: Flags
    absent: Flags  # the reference says that there was nothing to measure

    @classmethod
    def of(cls, measured: Sequence[float], unverified: Flags, series: Series) -> "Pairs":
        seconds = range(1, len(measured) + 1)
        reference = np.array([series.at(t) for t in seconds], float)  # None becomes NaN
        return cls(np.array(measured, float), reference, unverified, np.isin(seconds, list(series.absent)))

    @classmethod
    def pooled(cls, parts: Sequence["Pairs"]) -> "Pairs":
        def joined(name: str) -> NDArray[Any]:
            return np.concatenate([getattr(part, name) for part in parts])

        return cls(joined("measured"), joined("reference"), joined("unverified"), joined("absent"))

    @property
    def scored_s(self) -> int:
        return int(np.isfinite(self.reference).sum())

    @property
    def has_reference(self) -> bool:
        return bool(self.scored_s or self.absent.any())

    @property
    def shown(self) -> Flags:
        """The seconds in which both sides have a number."""
        shown: Flags = np.isfinite(self.measured - self.reference)
        return shown

    @property
    def errors(self) -> Floats:
        errors: Floats = (self.measured - self.reference)[self.shown]
        return errors

    @property
    def limits(self) -> tuple[float, float] | None:
        """The 95% limits of agreement, which take two errors."""
        if len(self.errors) < 2:
            return None
        bias, spread = float(self.errors.mean()), 1.96 * float(self.errors.std(ddof=1))
        return bias - spread, bias + spread


class Comparison(NamedTuple):
    """One recording beside its reference."""

    name: str
    pairs: dict[Vital, Pairs]
    rhythm: Pairs  # 1 for irregular
    beats: BeatMatch


def compare(name: str, timeline: Timeline, reference: Reference) -> Comparison:
    complete(reference, timeline.seconds)
    trusted = np.zeros(timeline.seconds, bool)
    pairs: dict[Vital, Pairs] = {
        "pulse": Pairs.of(timeline.pulse_bpm, timeline.unverified, reference.pulse),
        "breathing": Pairs.of(timeline.breathing_bpm, trusted, reference.breathing),
        "sdnn": Pairs.of(timeline.sdnn_ms, trusted, reference.sdnn),
    }
    beats_s = np.sort([*timeline.beats_s, *timeline.unverified_beats_s])
    rhythm = Pairs.of(timeline.irregular, trusted, reference.irregular)
    return Comparison(name, pairs, rhythm, match_beats(beats_s, reference.runs, timeline.seconds))


def pooled(comparisons: Sequence[Comparison]) -> dict[Vital, Pairs]:
    """All the recordings end to end, for each vital sign that has a reference."""
    everything = {vital: Pairs.pooled([each.pairs[vital] for each in comparisons]) for vital in UNITS}
    return {vital: pairs for vital, pairs in everything.items() if pairs.has_reference}


def report(comparisons: Sequence[Comparison]) -> str:
    """A table for each thing that the references have, with a row for each recording."""

    def table(header: list[str], rows: list[list[str]], total: list[str], *cautions: str) -> str:
        rows = [[each.name, *row] for each, row in zip(comparisons, rows, strict=True)]
        rows += [["All", *total]] if len(comparisons) > 1 else []
        return "\n".join([*_aligned([header, *rows]), *cautions])

    tables = []
    for vital, pairs in pooled(comparisons).items():
        header = [
            f"{TITLES[vital]}, {UNITS[vital]}",
            "Shown",
            "MAE",
            "RMSE",
            "Bias",
            "95% limits of agreement",
        ]
        rows = [_figures(each.pairs[vital]) for each in comparisons]
        tables.append(table(header, rows, _figures(pairs), *_cautions(pairs)))
    if (beats := BeatMatch.pooled([each.beats for each in comparisons])).true:
        header = ["Beats", "Found", "Extra", "Timing RMSE", "Interval RMSE", "Delay"]
        tables.append(
            table(header, [_beat_figures(each.beats) for each in comparisons], _beat_figures(beats))
        )
    if (rhythm := Pairs.pooled([each.rhythm for each in comparisons])).scored_s:
        header = ["Rhythm", "Shown", "Regular called irregular", "Irregular called regular"]
        rows = [_rhythm_figures(each.rhythm) for each in comparisons]
        tables.append(table(header, rows, _rhythm_figures(rhythm)))
    return "\n\n".join(tables)


def _share(part: int, whole: int, unit: str = "") -> str:
    return f"{part / whole:.0%} of {whole}{unit}" if whole else "--"


def _beat_figures(beats: BeatMatch) -> list[str]:
    def rmse(errors_s: Floats) -> str:
        return f"{1000 * np.sqrt(np.mean(errors_s**2)):.0f} ms" if len(errors_s) > 1 else "--"

    found = len(beats.errors_s)
    return [
        _share(found, beats.true),
        f"{beats.counted - found} of {beats.counted}",
        rmse(beats.errors_s),
        rmse(beats.interval_errors_s),
        "--" if beats.delay_s is None else f"{1000 * beats.delay_s:+.0f} ms",
    ]


def _rhythm_figures(rhythm: Pairs) -> list[str]:
    figures = [_share(int(rhythm.shown.sum()), rhythm.scored_s, " s")]
    for truly, called in ((rhythm.reference < 0.5, 1), (rhythm.reference >= 0.5, 0)):
        figures.append(
            f"{(rhythm.measured[truly] == called).sum()} of {truly.sum()} s" if truly.any() else "--"
        )
    return figures


def _figures(pairs: Pairs) -> list[str]:
    errors = pairs.errors
    shown = _share(len(errors), pairs.scored_s, " s")
    if not len(errors):
        return [shown, "--", "--", "--", "--"]
    limits = "{:+.2f} to {:+.2f}".format(*pairs.limits) if pairs.limits else "--"
    mae, rmse = np.abs(errors).mean(), np.sqrt(np.mean(errors**2))
    return [shown, f"{mae:.2f}", f"{rmse:.2f}", f"{errors.mean():+.2f}", limits]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _cautions(pairs: Pairs) -> list[str]:
    cautions = []
    if unverified_s := (pairs.unverified & pairs.shown).sum():
        cautions.append(f"Unverified: {unverified_s} of the {len(pairs.errors)} s in these figures.")
    if absent_s := pairs.absent.sum():
        false = np.isfinite(pairs.measured) & pairs.absent
        marked = f", {marked_s} of them unverified" if (marked_s := (false & pairs.unverified).sum()) else ""
        cautions.append(
            f"False numbers: in {false.sum()} of the {absent_s} s with nothing to measure{marked}."
        )
    return cautions
