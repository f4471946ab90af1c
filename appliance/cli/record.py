"""`pulsebox record`: save what the running box measures from."""

import gzip
import json
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import click

from appliance.cli.places import state_dir_option
from appliance.cli.progress import Progress
from appliance.errors import PulseboxError
from appliance.health.socket import asking
from appliance.pipeline.signal_file import SECOND
from appliance.reports.output import check_output, unwritable


class _Stopped(PulseboxError):
    """The box ended the recording."""


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False), required=False)
@click.option("--seconds", type=click.IntRange(min=1), metavar="N", help="Stop after N seconds.")
@state_dir_option
def command(file: Path | None, seconds: int | None, state_dir: Path) -> None:
    """Save the colour changes and the motion that the running box measures from, and no picture.

    analyze and evaluate replay FILE to the readings that the box gave. It defaults to the date and time,
    here. Ctrl-C stops the recording.

    The box starts measuring afresh, so its numbers are missing for the first seconds.
    """
    file = file or Path(time.strftime("%Y-%m-%d-%H%M%S.pulsebox"))
    check_output(file)
    if file.exists():
        raise PulseboxError(f"{file}: it is there already, and would be lost. Choose another name.")
    saved_s, began = 0, ""
    with asking(state_dir, "record") as answer, Progress(file.name, seconds) as progress:
        if answer is None:
            raise PulseboxError(f"No box is running from {state_dir}. Start it, or give its --state-dir.")
        try:
            with suppress(KeyboardInterrupt):
                for lines in islice(_seconds(answer), seconds):
                    _append(file, lines, is_first=not saved_s)
                    saved_s, began = saved_s + 1, began or json.loads(lines[0])["began"]
                    shown = json.loads(lines[-1])["shown"]
                    progress.show(saved_s, f"{shown['pulse_bpm'] or '--'} bpm. Ctrl-C stops.")
        except _Stopped as error:
            stopped = str(error)
        else:
            stopped = ""
    if not saved_s:
        raise PulseboxError(f"Nothing was recorded. {stopped}".strip())
    name = click.format_filename(file)
    click.echo(f"Saved {saved_s} s in {name}. It began at {began[11:19]} by the box's clock.")
    if stopped:
        click.echo(f"Warning: the recording ended by itself. {stopped}", err=True)


def _seconds(answer: Iterable[bytes]) -> Iterator[list[bytes]]:
    """The lines of each whole second."""
    lines = []
    with suppress(OSError):
        for line in answer:
            if not line.endswith(b"\n"):
                break
            if line.startswith(b'{"stopped"'):
                raise _Stopped(json.loads(line)["stopped"])
            lines.append(line)
            if line.startswith(SECOND):
                yield lines
                lines = []
    raise _Stopped("The box has stopped, or does not answer.")


def _append(file: Path, lines: list[bytes], is_first: bool) -> None:
    """Each second is a whole gzip member, so the file can be read wherever a kill or a full disk ends it."""
    member = gzip.compress(b"".join(lines), compresslevel=1, mtime=0)
    try:
        with file.open("xb" if is_first else "ab") as saved:
            saved.write(member)
    except OSError as error:
        raise unwritable(file, error) from error
