"""`pulsebox bench`."""

import resource
from dataclasses import replace
from pathlib import Path

import click

from appliance.cli.places import config_option, open_settings, pipeline_options, set_option, state_dir_option


@click.command()
@config_option
@state_dir_option
@set_option
@click.option(
    "--seconds", type=click.IntRange(10, 3600), default=40, show_default=True, help="Of simulated video."
)
def command(config: Path | None, state_dir: Path, overrides: dict[str, str], seconds: int) -> None:
    """Time the pipeline on this board, with the set picture size, frame rate, method and detector.

    The frames are simulated, so no device is touched, and a box that is running can go on.
    """
    from appliance.daemon.bench import USABLE_SHARE, time_stages

    store = open_settings(config, state_dir, overrides)
    if store.problem:
        click.echo(store.problem, err=True)
    camera = store.current.camera
    options = replace(pipeline_options(state_dir, store.current), bed="")  # the drawn person lies in no bed
    detector = "YuNet" if options.face_model else "Viola-Jones"
    click.echo(
        f"{seconds} simulated seconds of {camera.width}x{camera.height} at {camera.fps:g} fps, {detector}"
    )
    timings = time_stages(store.current, options, seconds)

    rows: dict[str, float] = {str(stage): share for stage, share in timings.shares.items()}
    rows |= {"In all": sum(rows.values()), "Watching an empty room instead": timings.empty_room_share}
    click.echo(f"\n{'Stage':42}{'ms a frame':>10}{'of a core':>11}")
    for name, share in rows.items():
        click.echo(f"{name:42}{1000 * share / camera.fps:10.2f}{share:11.1%}")
    click.echo(f"\nThis board can hold {int(timings.most_fps)} fps on {USABLE_SHARE:.0%} of one core.")
    if timings.most_fps < camera.fps:
        click.echo("That is less than is set. Lower camera.fps, or camera.width and camera.height.")
    if not timings.last.pulse_bpm:
        click.echo(
            f"The simulated pulse was not read ({timings.last.status}), so these times may be too low."
        )
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    click.echo(f"Memory at its peak, with the simulator: {peak_mib:.0f} MiB")
