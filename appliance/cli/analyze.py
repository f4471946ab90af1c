"""`pulsebox analyze`: replay a recording through the box's own pipeline."""

import os
import stat
import sys
from pathlib import Path

import click

from appliance.cli.flags import ANY_PATH, measuring_flags
from appliance.cli.progress import Progress
from appliance.errors import PulseboxError
from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.reports.output import check_output, check_picture, print_now
from appliance.reports.rows import ROW_FORMATS
from appliance.reports.summary import Summary, in_words
from appliance.reports.timeline import Timeline
from appliance.sources.recordings.recording import UntilFault, read_recording


@click.command()
@click.argument("file", type=ANY_PATH)
@measuring_flags
@click.option(
    "--format",
    "row_format",
    type=click.Choice(list(ROW_FORMATS)),
    help="Print one row a second. Default: jsonl when piped, a summary on a terminal.",
)
@click.option("--plot", type=ANY_PATH, metavar="PNG", help="Draw the wave, beats, spectrum and rates.")
@click.option("--edf", type=ANY_PATH, metavar="FILE", help="Write the waves and the beats as EDF+.")
def command(
    file: Path, options: Options, row_format: str | None, plot: Path | None, edf: Path | None
) -> None:
    """Print the readings of FILE: a video, or a colour trace (CSV with the columns t,r,g,b)."""
    _check_outputs(file, plot, edf)
    row_format = row_format or (None if sys.stdout.isatty() else "jsonl")
    summary, timeline = Summary(), Timeline()
    # Rows that reach the terminal, at once or through a pipe, would run into the progress line.
    hidden = row_format is not None and not _printing_to_file()
    with (
        read_recording(file) as recording,
        Progress(file.name, recording.duration_s, hidden=hidden) as progress,
    ):
        items = UntilFault(recording)
        for reading in replay(items, options):
            progress.show(reading.t, in_words(reading))
            summary.add(reading)
            if plot or edf:
                timeline.add(reading)
            if row_format:
                print_now(ROW_FORMATS[row_format](reading))

    if summary.seconds:
        title = f"{click.format_filename(file.name)}: {summary.seconds} s, method {options.method}"
        if not row_format:
            print_now("\n".join([title, *summary.lines(), ""]))
        _export(timeline, title, options, plot, edf)
    if items.fault:
        raise items.fault
    if not summary.seconds:
        too_short = f"{file}: it lasts less than a second, so it has no readings"
        if plot or edf:
            raise PulseboxError(f"{too_short} to draw or export. Record at least 10 s.")
        click.echo(f"{too_short}.", err=True)


def _check_outputs(file: Path, plot: Path | None, edf: Path | None) -> None:
    if plot:
        check_picture(plot, file)
    if edf:
        check_output(edf, file)
    if plot and edf and os.path.realpath(plot) == os.path.realpath(edf):
        raise PulseboxError(f"{edf}: --plot and --edf name the same file. Give each its own.")


def _printing_to_file() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False


def _export(timeline: Timeline, title: str, options: Options, plot: Path | None, edf: Path | None) -> None:
    # Imported here because their libraries are slow to load.
    if edf:
        from appliance.reports.edf import write_edf

        write_edf(edf, timeline, options.method)
    if plot:
        from appliance.reports.plot import write_plot

        write_plot(plot, timeline, title)
