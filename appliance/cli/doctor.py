"""`pulsebox doctor`."""

import logging
from pathlib import Path

import click

from appliance.cli.places import config_option, face_model, open_settings, set_option, state_dir_option
from appliance.events import Check
from appliance.health.socket import ask_running_box

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red", "skipped": None}


@click.command()
@config_option
@state_dir_option
@set_option
def command(config: Path | None, state_dir: Path, overrides: dict[str, str]) -> None:
    """Check the camera, the outputs and the board, and give a remedy for each fault.

    A box that is running is asked, and not disturbed. With none, or with --config or --set, the devices
    are tried here. The exit status is 1 if a check failed.
    """
    checks = None if config or overrides else ask_running_box(state_dir)
    if checks is None:
        click.echo("Trying the devices, which takes a few seconds.\n")
        checks = _examine(config, state_dir, overrides)
    else:
        click.echo("The box is running, and reports:\n")
    width = max(len(check.name) for check in checks)
    for check in checks:
        level = click.style(f"{check.level:7}", fg=_COLOURS[check.level])
        click.echo(f"{level}  {check.name:{width}}  {check.finding}")
        if check.remedy:
            click.echo(f"{'':7}  {'':{width}}  -> {check.remedy}")
    if any(check.level == "failed" for check in checks):
        raise SystemExit(1)


def _examine(config: Path | None, state_dir: Path, overrides: dict[str, str]) -> list[Check]:
    from appliance.health import detector
    from appliance.health.examination import examine

    logging.getLogger("appliance").addHandler(logging.NullHandler())  # the checks say it all
    store = open_settings(config, state_dir, overrides)
    broken = [Check("Settings", "failed", store.problem, "Correct the file.")] if store.problem else []
    measuring = store.current.measuring
    faces = detector.check(face_model(measuring.face_model, state_dir), measuring.region)
    return [*broken, *examine(store.current, state_dir), faces]
