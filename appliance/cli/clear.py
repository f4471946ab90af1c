"""Blanks the screen and quiets the buzzer after a kill. systemd runs it with `python -m`."""

from pathlib import Path

import click

from appliance.buzzer import quiet
from appliance.cli.places import config_option, open_settings, set_option, state_dir_option
from appliance.displays.output import clear
from appliance.errors import PulseboxError


@click.command()
@config_option
@state_dir_option
@set_option
def command(config: Path | None, state_dir: Path, overrides: dict[str, str]) -> None:
    """Blank the screen and quiet the buzzer."""
    try:
        settings = open_settings(config, state_dir, overrides).current
        try:
            clear(settings.display)
        finally:
            quiet(settings.buzzer)
    except PulseboxError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    command()
