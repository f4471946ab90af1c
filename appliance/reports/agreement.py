"""How well readings agree with a reference, in the figures of Bland and Altman (1986)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.readings import Floats
from appliance.reports.timeline import Flags, Timeline
from appliance.sources.recordings.reference import Rates, Reference

Vital: TypeAlias = Literal["pulse", "breathing"]
UNITS: dict[Vital, str] = {"pulse": "bpm", "breathing": "breaths a minute"}


@dataclass(frozen=True, eq=False)
class Pairs:
    """One vital sign for t = 1, 2, ..., with NaN where either side has no number."""

    measured: Floats
    reference: Floats
    unverified: Flags
    absent: Flags  # the reference says that there was nothing to measure

    @classmethod
    def of(cls, measured: Sequence[float], unverified: Flags, rates: Rates) -> "Pairs":
        seconds = range(1, len(measured) + 1)
        reference = np.array([rates.at(t) or nan for t in seconds])
        return cls(np.array(measured, float), reference, unverified, np.isin(seconds, list(rates.absent)))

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


def compare(name: str, timeline: Timeline, reference: Reference) -> Comparison:
    unverified = timeline.unverified
    pulse = Pairs.of(timeline.pulse_bpm, unverified, reference.pulse)
    breathing = Pairs.of(timeline.breathing_bpm, np.zeros_like(unverified), reference.breathing)
    return Comparison(name, {"pulse": pulse, "breathing": breathing})


def pooled(comparisons: Sequence[Comparison]) -> dict[Vital, Pairs]:
    """All the recordings end to end, for each vital sign that has a reference."""
    everything = {vital: Pairs.pooled([each.pairs[vital] for each in comparisons]) for vital in UNITS}
    return {vital: pairs for vital, pairs in everything.items() if pairs.has_reference}


def report(comparisons: Sequence[Comparison]) -> str:
    """A table for each vital sign, with a row for each recording."""
    tables = []
    for vital, everything in pooled(comparisons).items():
        rows = [
            [
                f"{vital.capitalize()}, {UNITS[vital]}",
                "Shown",
                "MAE",
                "RMSE",
                "Bias",
                "95% limits of agreement",
            ]
        ]
        rows += [[each.name, *_figures(each.pairs[vital])] for each in comparisons]
        if len(comparisons) > 1:
            rows.append(["All", *_figures(everything)])
        tables.append("\n".join([*_aligned(rows), *_cautions(everything)]))
    return "\n\n".join(tables)


def _figures(pairs: Pairs) -> list[str]:
    errors = pairs.errors
    shown = f"{len(errors) / pairs.scored_s:.0%} of {pairs.scored_s} s" if pairs.scored_s else "--"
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
