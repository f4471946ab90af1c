"""The `pulsebox` command. Each subcommand is the module of its name, holding a `command`."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from appliance.errors import PulseboxError

# The summaries stand here so that `--help` imports no subcommand, and answers at once.
COMMANDS = {
    "run": "Run the box: camera, screen, station feed and page.",
    "analyze": "Print the readings of a video or a colour trace.",
    "amplify": "Write a video in which the skin flushes on each beat.",
    "evaluate": "Compare the readings of a recording with a reference.",
    "record": "Save what the running box measures from, without a picture.",
    "listen": "Log what boxes send to the nurse station.",
    "doctor": "Check the camera, the outputs and the board.",
    "bench": "Time each stage of measuring on this board.",
    "password": "Reset the page's password.",
}
_IS_FRESH = "numpy" not in sys.modules


@contextmanager
def _lasting() -> Iterator[None]:
    """What imports make lasts for good, so the garbage collector need not search it, now or later."""
    if not _IS_FRESH:  # another program has called, whose memory is its own affair
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


class Commands(click.Group):
    """Imports a subcommand only to run it, and turns expected failures into one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        with _lasting():
            # First, while the stack is shallow. Deep in other imports, numpy's own come to straddle a
            # block of Python's stack, which is then mapped and unmapped a thousand times.
            import_module("numpy")
            command: click.Command = import_module(f"appliance.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PulseboxError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pulsebox")
def main() -> None:
    """Measure pulse and breathing from a camera, without contact."""
    # Stop as on Ctrl-C, so that no half-written file is left.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


# The arrays are small, so more threads only burn CPU. The libraries read these when first imported.
if _IS_FRESH:
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")
