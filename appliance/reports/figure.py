"""What the plots share: their colours, their axes, and how they are saved."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from appliance.readings import Floats
from appliance.reports.output import writing
from appliance.reports.timeline import Flags, Stretch

# From Okabe and Ito's palette, which stays distinct under colour blindness.
MEASURED = "#0072b2"
UNVERIFIED = "#d55e00"
INK = "#222222"
SHADE = "#e4e4e4"
NOTHING = "#faf3c0"

_LABELLED_SHARE = 0.06  # of the time axis: a narrower stretch has no room for its reason
_STYLE: Any = {
    "text.parse_math": False,  # a file's name may hold dollar signs
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "agg.path.chunksize": 10000,  # or a night's line overflows the renderer
}


@contextmanager
def drawing(path: Path, title: str, height_in: float) -> Iterator[Figure]:
    """Yield a figure, and save it when the block ends."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(12, height_in), dpi=110, layout="constrained")
        figure.suptitle(title, fontweight="bold")
        yield figure
        with writing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower())


def draw_rates(axes: Axes, rates: Floats, unverified: Flags, label: str) -> None:
    """Rates for t = 1, 2, ..., with gaps left as gaps and unverified ones as crosses."""
    t = np.arange(1, len(rates) + 1)
    axes.plot(t, np.where(unverified, np.nan, rates), ".-", color=MEASURED, markersize=4, label=label)
    if unverified.any():
        axes.plot(t[unverified], rates[unverified], "x", color=UNVERIFIED, markersize=5, label="unverified")
    axes.set_xlim(0, len(rates))
    axes.set_xlabel("Time (s)")


def shade(axes: Axes, stretches: Iterable[Stretch], label: str = "withheld", colour: str = SHADE) -> None:
    """Shade what is in view of each stretch, and write in it any reason that there is room for."""
    left_s, right_s = axes.get_xlim()
    across = axes.get_xaxis_transform()
    bars = []
    for start_s, end_s, reason in stretches:
        from_s, width_s = max(start_s, left_s), min(end_s, right_s) - max(start_s, left_s)
        if width_s > 0:
            bars.append((from_s, width_s))
        if reason != label and width_s >= _LABELLED_SHARE * (right_s - left_s):
            axes.text(from_s + width_s / 2, 0.02, reason, transform=across, ha="center", size="small")
    if bars:
        axes.broken_barh(bars, (0, 1), transform=across, color=colour, linewidth=0, label=label)


def widen(axes: Axes, least_span: float) -> None:
    """Keep a steady rate looking steady, where the axis would magnify its last digit."""
    low, high = axes.get_ylim()
    margin = max(least_span - (high - low), 0) / 2
    axes.set_ylim(low - margin, high + margin)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderpad=0, borderaxespad=0.4)


def say_empty(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=INK)
    axes.set_yticks([])
