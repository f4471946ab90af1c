"""`pulsebox evaluate`: check the box against a contact device."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import click

from appliance.cli.flags import ANY_PATH, measuring_flags
from appliance.cli.progress import Progress
from appliance.errors import PulseboxError
from appliance.pipeline.options import Options
from appliance.pipeline.playback import Playback
from appliance.reports.agreement import Comparison, compare, pooled, report
from appliance.reports.output import check_picture, print_now
from appliance.reports.reference_beats import SHORTEST_S
from appliance.reports.summary import in_words
from appliance.reports.timeline import Timeline
from appliance.sources.recordings.exports import Hints, read_reference, ubfc
from appliance.sources.recordings.exports.columns import NAMES
from appliance.sources.recordings.local import read_head


class Case(NamedTuple):
    name: str
    recording: Path
    reference: Path


def _columns(_context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        name, _, heading = (part.strip() for part in pair.partition("="))
        if name not in NAMES or not heading:
            raise click.ClickException(
                f"--column {pair}: write NAME=HEADING, with NAME one of {', '.join(NAMES)}."
            )
        columns[name] = heading
    return columns


@click.command()
@click.argument("recording", type=ANY_PATH)
@click.argument("reference", type=ANY_PATH, required=False)
@measuring_flags
@click.option(
    "--start",
    metavar="TIME",
    help="When the recording began: hh:mm:ss on the reference's clock, or seconds into the reference.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=_columns,
    metavar="NAME=HEADING",
    help=f"Say which column of the reference holds NAME: {', '.join(NAMES)}. Can be repeated.",
)
@click.option("--sample-rate", type=float, metavar="HZ", help="Rows a second, for a reference with no times.")
@click.option(
    "--plot",
    type=ANY_PATH,
    metavar="PNG",
    help="Where to draw the rates and a Bland-Altman plot. Default: NAME.evaluation.png, here.",
)
def command(
    recording: Path,
    reference: Path | None,
    options: Options,
    start: str | None,
    columns: dict[str, str],
    sample_rate: float | None,
    plot: Path | None,
) -> None:
    """Compare the readings of RECORDING with REFERENCE, the export of an oximeter, a watch or a strap.

    If REFERENCE has beats or a pulse wave, beat times, SDNN and rhythm are scored too.

    REFERENCE defaults to NAME.reference.csv beside the recording. RECORDING can also be a UBFC-rPPG folder,
    of one subject or of many.
    """
    if sample_rate is not None and not 1e-3 <= sample_rate < math.inf:
        raise PulseboxError(f"--sample-rate {sample_rate:g}: give the rows in a second, such as 1 or 60.")
    hints = Hints(start, columns, sample_rate)
    cases = _cases(recording, reference)
    whole = Path(os.path.abspath(recording))  # noqa: PTH100 - names `.`, and keeps a link's own name
    plot = plot or Path(f"{whole.stem}.evaluation.png")
    check_picture(plot, *(path for case in cases for path in (case.recording, case.reference)))

    comparisons: list[Comparison] = []
    faults: list[PulseboxError] = []  # one bad subject must not cost the others' minutes of work
    for case in cases:
        try:
            comparison, fault = _evaluate(case, options, hints)
        except PulseboxError as error:
            faults.append(error)
        else:
            comparisons.append(comparison)
            faults += [fault] if fault else []

    if comparisons:
        print_now(f"{report(comparisons)}\n")
        from appliance.reports.agreement_plot import write_agreement_plot  # slow to load

        write_agreement_plot(
            plot, comparisons, f"{click.format_filename(whole.name)}, method {options.method}"
        )
        print_now(f"\nPlot: {click.format_filename(plot)}\n")
    if faults:
        raise PulseboxError("\n".join(dict.fromkeys(map(str, faults))))


def _cases(recording: Path, reference: Path | None) -> list[Case]:
    if reference is None and os.path.isdir(recording):  # noqa: PTH112 - never raises
        logs = ubfc.find_logs(recording)
        return [
            Case(click.format_filename(log.absolute().parent.name), ubfc.video_beside(log), log)
            for log in logs
        ]
    read_head(recording)
    if reference is None:
        reference = recording.with_suffix(".reference.csv")
        if not reference.exists():
            raise PulseboxError(
                f"{recording}: there is no {reference.name} beside it. Name its reference CSV."
            )
    return [Case(click.format_filename(recording.name), recording, reference)]


def _evaluate(case: Case, options: Options, hints: Hints) -> tuple[Comparison, PulseboxError | None]:
    """The comparison, and the fault that ended the recording early, if one did."""
    reference = read_reference(case.reference, hints)
    timeline = Timeline()
    with (
        Playback(case.recording, options) as recording,
        Progress(case.name, recording.duration_s) as progress,
    ):
        for reading in recording:
            progress.show(reading.t, in_words(reading))
            timeline.add(reading)
    comparison = compare(case.name, timeline, reference)
    for note in reference.notes:
        click.echo(note, err=True)
    if recording.warning:
        click.echo(f"Warning: {recording.warning}", err=True)
    if not pooled([comparison]):
        remedy = "Check that they belong together, and line them up with --start."
        if (reference.wave or reference.runs) and timeline.seconds < SHORTEST_S:
            remedy = f"A rate is counted from many beats, so record at least {SHORTEST_S} s."
        cause = f"it has no rate within the {timeline.seconds} s of {case.recording.name}"
        raise recording.fault or PulseboxError(f"{case.reference}: {cause}. {remedy}")
    if reference.start_assumed:
        began = f" By the box's clock, the recording began at {recording.began}." if recording.began else ""
        click.echo(
            f"The reference's first row is taken as the recording's start. If not, give --start.{began}",
            err=True,
        )
    return comparison, recording.fault
