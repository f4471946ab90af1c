"""`pulsebox amplify`: make the beats in a video visible."""

import signal
from pathlib import Path
from typing import get_args

import click

from appliance.cli.flags import ANY_PATH, measuring_flags
from appliance.cli.progress import Progress
from appliance.pipeline.options import Options
from appliance.reports.amplify import Flush, amplify
from appliance.reports.amplify_picture import FlushColour
from appliance.sources.recordings.video import VideoFile


@click.command()
@click.argument("source", metavar="IN", type=ANY_PATH)
@click.argument("target", metavar="OUT", type=ANY_PATH)
@measuring_flags
@click.option(
    "--flush",
    "area",
    type=click.Choice(["skin", "frame"]),
    default="skin",
    show_default=True,
    help="What flushes on each beat.",
)
@click.option(
    "--colour",
    type=click.Choice(get_args(FlushColour)),
    default=Flush.colour,
    show_default=True,
    help="The colour of the flush.",
)
def command(source: Path, target: Path, options: Options, area: str, colour: FlushColour) -> None:
    """Write the video IN again as OUT, flushing on each beat, with the rate and the traces beneath.

    OUT ends in .mp4, .mov, .mkv, .avi or .webm, and has no sound.
    """
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # a closed terminal must leave no draft either
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with VideoFile(source) as video, Progress(source.name, video.duration_s) as progress:
        beats = amplify(video, target, options, Flush(colour, whole_frame=area == "frame"), progress.show)
    if video.warning:
        click.echo(f"Warning: {video.warning}", err=True)
    outcome = "Nothing flushes: no beat was found, and analyze says why."
    if beats:
        doubt = f", {beats[False]} of them unverified" if beats[False] else ""
        outcome = f"Beats shown: {beats.total()}{doubt}."
    click.echo(f"Wrote {click.format_filename(target)}. {outcome}")
