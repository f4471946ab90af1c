"""The flags of every command that measures a recording."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from appliance.cli import places
from appliance.pipeline.options import Options
from appliance.readings import Bed, MethodName, RegionName

# The readers say what is wrong with a path in one line, which click's own checks do not.
ANY_PATH = click.Path(path_type=Path, readable=False)


def measuring_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags, and hand them to the command as one argument, `options`."""

    @click.option(
        "--method",
        type=click.Choice(get_args(MethodName)),
        default=Options.method,
        show_default=True,
        help="A paper's method is marked unverified unless adaptive agrees with it.",
    )
    @click.option(
        "--region",
        type=click.Choice(get_args(RegionName)),
        default=Options.region,
        show_default=True,
        help="A face, bare skin such as a wrist, or the whole frame.",
    )
    @click.option(
        "--bed",
        default="",
        metavar="LEFT,TOP,WIDTH,HEIGHT",
        help="Where the bed is, from 0 to 1. Breathing there needs no face. 0,0,1,1 is the whole picture.",
    )
    @click.option(
        "--face-model",
        type=ANY_PATH,
        metavar="FILE",
        help="A YuNet file. Default: the state folder's, or Viola-Jones if there is none.",
    )
    @click.option(
        "--printed-clock", is_flag=True, help="For count: call 7 frames a second, as the paper does."
    )
    @click.option("--skin-only", is_flag=True, help="For threshold: look only at pixels of skin colour.")
    @wraps(command)
    def with_options(
        method: MethodName,
        region: RegionName,
        bed: str,
        face_model: Path | None,
        printed_clock: bool,
        skin_only: bool,
        **arguments: Any,
    ) -> None:
        if printed_clock and method != "count":
            raise click.ClickException("--printed-clock applies to one method only. Add --method count.")
        if skin_only and method != "threshold":
            raise click.ClickException("--skin-only applies to one method only. Add --method threshold.")
        try:
            Bed.parse(bed)
        except ValueError as error:
            raise click.ClickException(f"--bed {bed}: {error}") from error
        model = places.face_model(face_model, places.default_state_dir())
        command(options=Options(method, region, model, printed_clock, skin_only, bed), **arguments)

    return with_options
