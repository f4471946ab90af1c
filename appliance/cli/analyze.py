"""`pulsebox analyze`: replay a recording through the box's own pipeline."""

import os
import stat
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import click

from appliance.cli.flags import ANY_PATH, measuring_flags
from appliance.cli.progress import Progress
from appliance.errors import PulseboxError
from appliance.pipeline.options import Options
from appliance.pipeline.playback import Playback
from appliance.reports.beat_file import BeatFile
from appliance.reports.output import check_output, check_picture, print_now
from appliance.reports.rows import ROW_FORMATS
from appliance.reports.summary import Summary, in_words
from appliance.reports.timeline import Timeline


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
@click.option(
    "--beats",
    type=ANY_PATH,
    metavar="FILE",
    help="Write each beat's time and interval: NAME.csv for NeuroKit2, or NAME.txt for Kubios.",
)
def command(
    file: Path,
    options: Options,
    row_format: str | None,
    plot: Path | None,
    edf: Path | None,
    beats: Path | None,
) -> None:
    """Print the readings of FILE: a video, a colour trace (CSV headed t,r,g,b), or what record saved."""
    _check_outputs(file, plot=plot, edf=edf, beats=beats)
    row_format = row_format or (None if sys.stdout.isatty() else "jsonl")
    summary, timeline, beat_file = Summary(), Timeline(), BeatFile()
    # Rows that reach the terminal, at once or through a pipe, would run into the progress line.
    hidden = row_format is not None and not _printing_to_file()
    with (
        Playback(file, replace(options, waves=bool(plot or edf))) as recording,
        Progress(file.name, recording.duration_s, hidden=hidden) as progress,
    ):
        for reading in recording:
            progress.show(reading.t, in_words(reading))
            summary.add(reading)
            if plot or edf:
                timeline.add(reading)
            if beats:
                beat_file.add(reading)
            if row_format:
                print_now(ROW_FORMATS[row_format](reading))

    if summary.seconds:
        title = f"{click.format_filename(file.name)}: {summary.seconds} s, method {options.method}"
        if not row_format:
            print_now("\n".join([title, *summary.lines(), ""]))
        _export(timeline, title, options, plot, edf)
        if beats:
            beat_file.write(beats)
            if not beat_file:
                click.echo(f"Warning: no pulse was verified, so {beats} has no beats in it.", err=True)
    if recording.warning:
        click.echo(f"Warning: {recording.warning}", err=True)
    if recording.fault:
        raise recording.fault
    if not summary.seconds:
        too_short = f"{file}: it lasts less than a second, so it has no readings"
        if plot or edf or beats:
            raise PulseboxError(f"{too_short} to draw or export. Record at least 10 s.")
        click.echo(f"{too_short}.", err=True)


def _check_outputs(file: Path, **outputs: Path | None) -> None:
    given = {flag: path for flag, path in outputs.items() if path}
    for flag, path in given.items():
        (check_picture if flag == "plot" else check_output)(path, file)
    for one, other in combinations(given, 2):
        if os.path.realpath(given[one]) == os.path.realpath(given[other]):
            raise PulseboxError(
                f"{given[other]}: --{one} and --{other} name the same file. Give each its own."
            )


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
