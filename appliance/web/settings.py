"""Reading, changing, backing up and restoring the settings."""

import logging
from dataclasses import dataclass

from flask import request
from pydantic import RootModel
from werkzeug import Response

from appliance.settings.schema import ENTRIES, InvalidSettings, Value, flatten
from appliance.web.devices import not_on_offer
from appliance.web.operations import download, operation
from appliance.web.site import site

log = logging.getLogger(__name__)


class Changes(RootModel[dict[str, Value]]):
    """New values by dotted key, such as `alarms.delay_s`."""


@dataclass(frozen=True)
class Saved:
    """The keys that changed, and those of a backup that were left alone, with why."""

    changed: list[str]
    skipped: dict[str, str]


@operation("GET", "/settings")
def read_settings() -> dict[str, Value]:
    """Every setting in force but the secrets, by dotted key."""
    return {key: value for key, value in _in_force().items() if not ENTRIES[key].secret}


@operation("PATCH", "/settings")
def change_settings(body: Changes) -> Saved:
    """Change some settings: all of them, or none if any is wrong."""
    if errors := check_settings(body):
        raise InvalidSettings(errors)
    return _save(body.root, skipped={})


@operation("POST", "/settings/check")
def check_settings(body: Changes) -> dict[str, str]:
    """What is wrong with each of these changes, if anything. Nothing is saved."""
    errors = not_on_offer(body.root, _in_force())
    try:
        site().box.settings.check({key: value for key, value in body.root.items() if key not in errors})
    except InvalidSettings as invalid:
        errors |= invalid.errors
    return errors


@operation("GET", "/settings/backup", produces="application/toml")
def backup() -> Response:
    """A settings file without the secrets."""
    return download(site().box.settings.backup(), "settings.toml", "application/toml")


@operation("POST", "/settings/restore")
def restore(body: bytes) -> Saved:
    """Go back to a backup.

    Secrets, settings that only the file can change, and devices that are not detected stay as they are.
    """
    values = site().box.settings.read_backup(body)
    skipped = not_on_offer(values, _in_force())
    return _save({key: value for key, value in values.items() if key not in skipped}, skipped)


def _in_force() -> dict[str, Value]:
    return flatten(site().box.settings.current)


def _save(values: dict[str, Value], skipped: dict[str, str]) -> Saved:
    changed = site().box.settings.change(values)
    if changed:
        log.info("Settings were saved from %s: %s.", request.remote_addr, ", ".join(changed))
    return Saved(changed, skipped)
