"""Applies the boot partition's `pulsebox.toml`, from standard input. systemd runs it with `python -m`."""

import sys
from pathlib import Path

import click

from appliance.cli.places import open_settings, state_dir_option
from appliance.errors import PulseboxError
from appliance.settings.file import MAX_BYTES, parse
from appliance.settings.schema import ENTRIES
from appliance.web.access import Access


@click.command()
@state_dir_option
def command(state_dir: Path) -> None:
    """Add the settings on standard input to the stored ones, and set the page's password if it is there."""
    try:
        _apply(parse(sys.stdin.buffer.read(MAX_BYTES + 1)), state_dir)
    except PulseboxError as error:
        raise click.ClickException(str(error)) from error


def _apply(values: dict[str, object], state_dir: Path) -> None:
    """A mistake anywhere in the file changes nothing."""
    if not values:
        raise PulseboxError("It holds no setting. Remove the # from the start of each line that you want.")
    password = values.pop("password", None)
    if any(key.endswith(".password") and key not in ENTRIES for key in values):
        raise PulseboxError("password: Put the page's password at the top, above every [section].")
    if not isinstance(password, str | None):
        raise PulseboxError("password: Put it in double quotes.")
    store = open_settings(None, state_dir, {})
    if values:
        store.check(values, from_file=True)
    if password is not None:
        Access(state_dir).set_password(password)
    if values:
        store.change(values, from_file=True)


if __name__ == "__main__":
    command()
