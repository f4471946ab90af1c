"""The picture of `evaluate`: for each vital sign, both rates over time and a Bland-Altman plot."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from appliance.reports import figure
from appliance.reports.agreement import TITLES, UNITS, Comparison, Pairs, pooled
from appliance.reports.timeline import stretches


def write_agreement_plot(path: Path, comparisons: Sequence[Comparison], title: str) -> None:
    vitals = pooled(comparisons)
    with figure.drawing(path, title, height_in=0.5 + 4 * len(vitals)) as drawn:
        rows = drawn.subplots(len(vitals), 2, squeeze=False, width_ratios=(3, 2))
        for (over_time, differences), (vital, pairs) in zip(rows, vitals.items(), strict=True):
            over_time.set(title=TITLES[vital], ylabel=f"{TITLES[vital]} ({UNITS[vital]})")
            _draw_over_time(over_time, pairs)
            if len(comparisons) > 1:
                _name_recordings(over_time, comparisons)
            _draw_bland_altman(differences, pairs, UNITS[vital])


def _draw_over_time(axes: Axes, pairs: Pairs) -> None:
    t = np.arange(1, len(pairs.reference) + 1)
    axes.plot(t, pairs.reference, "s", color=figure.INK, markersize=2, label="reference")
    figure.draw_rates(axes, pairs.measured, pairs.unverified, label="camera")
    for seconds, colour, label in (
        (np.isfinite(pairs.reference) & ~pairs.shown, figure.SHADE, "withheld"),
        (pairs.absent, figure.NOTHING, "nothing to measure"),
    ):
        figure.shade(axes, stretches(label if flag else "" for flag in seconds), label, colour)
    figure.widen(axes, 10)
    if np.isnan(pairs.measured).all() and not pairs.scored_s:
        figure.say_empty(axes, "No number")
    figure.legend_above(axes)


def _name_recordings(axes: Axes, comparisons: Sequence[Comparison]) -> None:
    lengths_s = np.array([len(each.pairs["pulse"].measured) for each in comparisons])
    ends_s = np.cumsum(lengths_s)
    for end_s in ends_s[:-1]:
        axes.axvline(end_s + 0.5, color=figure.INK, linewidth=0.5)
    axes.set_xticks(ends_s - lengths_s / 2, [each.name for each in comparisons], rotation=90, size="small")
    axes.set_xlabel(f"Recordings end to end, {ends_s[-1]} s in all")


def _draw_bland_altman(axes: Axes, pairs: Pairs, unit: str) -> None:
    axes.set(title="Bland-Altman", xlabel=f"Mean of both ({unit})", ylabel="Camera minus reference")
    errors = pairs.errors
    if not len(errors):
        figure.say_empty(axes, "No second has both numbers")
        axes.set_xticks([])
        return
    means, unverified = pairs.reference[pairs.shown] + errors / 2, pairs.unverified[pairs.shown]
    axes.plot(means[~unverified], errors[~unverified], ".", color=figure.MEASURED, alpha=0.6)
    axes.plot(means[unverified], errors[unverified], "x", color=figure.UNVERIFIED, markersize=5)
    axes.axhline(errors.mean(), color=figure.INK, linewidth=1, label=f"bias {errors.mean():+.2f}")
    if pairs.limits:
        low, high = pairs.limits
        axes.axhline(low, color=figure.INK, linewidth=1, linestyle="--", label=f"{low:+.2f} to {high:+.2f}")
        axes.axhline(high, color=figure.INK, linewidth=1, linestyle="--")
    figure.widen(axes, 4)
    figure.legend_above(axes)
