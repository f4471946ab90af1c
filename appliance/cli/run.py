"""`pulsebox run`: the box itself."""

from __future__ import annotations

import os
import queue
import signal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance.cli.places import config_option, open_settings, pipeline_options, set_option, state_dir_option
from appliance.errors import PulseboxError

if TYPE_CHECKING:
    from appliance.web.server import WebServer


@click.command()
@click.option("--source", metavar="auto|demo|picamera|DEVICE|FILE", help="Sets camera.source for this run.")
@click.option("--port", metavar="N", help="Sets web.port for this run. 0 takes any free port.")
@config_option
@state_dir_option
@set_option
def command(
    source: str | None, port: str | None, config: Path | None, state_dir: Path, overrides: dict[str, str]
) -> None:
    """Run the box: camera, screen, station feed and page. SIGTERM or Ctrl-C stops it."""
    # A simple queue, unlike an event, is safe to use from a signal handler.
    signals: queue.SimpleQueue[int] = queue.SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)  # nothing is open yet, and the imports take a Pi seconds

    flags = {"camera.source": source, "web.port": port}
    overrides |= {key: value for key, value in flags.items() if value is not None}
    settings = open_settings(config, state_dir, overrides)
    if config and not (config.parent.is_dir() or config.parent == state_dir):
        raise PulseboxError(f"Settings file {config}: its folder does not exist. Check the path.")

    from appliance.daemon.service import serve
    from appliance.pipeline.core import Pipeline

    if "measuring.face_model" in overrides:  # a bad one in the file only warns, so that a box stays up
        Pipeline(pipeline_options(state_dir, settings.current))
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda received, _frame: signals.put(received))
    serve(settings, state_dir, partial(pipeline_options, state_dir), _announce, partial(_arrives, signals))
    os._exit(0)  # all is closed and on disk, and taking the interpreter apart can outlast the 2 s


def _announce(web: WebServer) -> None:
    from appliance.daemon.systemd import is_service

    lines = [f"Pulsebox is running at {web.address}"]
    if not is_service():  # a service's output goes to the journal, which others can read
        lines.append(f"Sign in with {web.sign_in_link}")
    click.echo("\n".join(lines))


def _arrives(signals: queue.SimpleQueue[int], timeout_s: float) -> bool:
    try:
        signals.get(timeout=timeout_s)
    except queue.Empty:
        return False
    return True
