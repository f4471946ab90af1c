"""Where the box keeps its files, and the options that say so. Quick to import: `analyze` needs it too."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from appliance.pipeline.options import Options
    from appliance.settings.schema import Settings
    from appliance.settings.store import SettingsStore

FACE_MODEL_NAME = "face_detection_yunet_2023mar.onnx"


def default_state_dir() -> Path:
    """systemd's `STATE_DIRECTORY`, else the user's XDG state folder."""
    if folders := os.environ.get("STATE_DIRECTORY"):
        return Path(folders.split(":")[0])
    xdg = Path(os.environ.get("XDG_STATE_HOME", ""))
    return (xdg if xdg.is_absolute() else Path.home() / ".local/state") / "pulsebox"


def face_model(named: str | Path | None, state_dir: Path) -> Path | None:
    """The YuNet file to use: the named one, else the state folder's if it is there."""
    if named:
        return Path(named)
    installed = state_dir / FACE_MODEL_NAME
    return installed if os.access(installed, os.R_OK) else None


def pipeline_options(state_dir: Path, settings: Settings) -> Options:
    from appliance.pipeline.options import Options

    model = face_model(settings.measuring.face_model, state_dir)
    measuring = settings.measuring.model_dump(exclude={"face_model"})
    return Options(face_model=model, kiosk=settings.mode == "kiosk", **measuring)


def open_settings(config: Path | None, state_dir: Path, overrides: dict[str, str]) -> SettingsStore:
    """Read the settings that these options name, and write nothing."""
    from appliance.settings.store import SettingsStore

    return SettingsStore(config or state_dir / "settings.toml", state_dir, overrides)


def _overrides(_context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    overrides = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise click.ClickException(f"--set {pair}: no value. Write it as section.key=value.")
        overrides[key.strip()] = value
    return overrides


state_dir_option = click.option(
    "--state-dir",
    type=click.Path(path_type=Path, readable=False),
    default=default_state_dir,
    metavar="DIR",
    help="Folder of the settings, history and logs. Default: $STATE_DIRECTORY, else ~/.local/state/pulsebox.",
)
config_option = click.option(
    "--config",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Settings file. Default: settings.toml in the state folder.",
)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    callback=_overrides,
    metavar="SECTION.KEY=VALUE",
    help="Override a setting for this run, without saving it. Can be repeated.",
)
