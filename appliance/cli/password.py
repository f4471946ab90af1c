"""`pulsebox password`: the way in for whoever can log in to the box itself."""

import sys
from pathlib import Path

import click

from appliance.cli.places import state_dir_option
from appliance.web.access import Access


@click.command()
@click.option("--stdin", is_flag=True, help="Set the password to a line read from standard input.")
@click.option("--if-unset", is_flag=True, help="Print a code only if no password has been chosen yet.")
@click.option("--token", metavar="NAME", help="Print a new API token, and leave the password alone.")
@click.option("--view-only", is_flag=True, help="With --token: it reaches only the current reading.")
@click.option("--revoke", metavar="NAME", help="Revoke a token.")
@state_dir_option
def command(
    stdin: bool, if_unset: bool, token: str | None, view_only: bool, revoke: str | None, state_dir: Path
) -> None:
    """Reset the page's password: sign everyone out, and print a one-time code for choosing a new one.

    It takes effect at once on a running box. Tokens stay until revoked.
    """
    if stdin + if_unset + (token is not None) + (revoke is not None) > 1:
        raise click.UsageError("Give only one of --stdin, --if-unset, --token and --revoke.")
    if view_only and token is None:
        raise click.UsageError("--view-only needs --token NAME.")
    access = Access(state_dir)
    if token is not None:
        click.echo(access.add_token(token, view_only=view_only))
    elif revoke is not None:
        access.revoke_token(revoke)
    elif stdin:
        access.set_password(_read_password())
        click.echo(f"The password of the box in {state_dir} is set.", err=True)
    elif not (if_unset and access.has_password):
        code = access.reset()
        click.echo(f"Open the page of the box in {state_dir}, and sign in with this one-time code:", err=True)
        click.echo(code)


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("New password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError as error:
        raise click.ClickException(
            "The password on standard input is not UTF-8. Save it as UTF-8."
        ) from error
