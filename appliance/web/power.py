"""Restarting and shutting down the board.

The service has no right to do either. It makes an empty file, for which a unit of systemd's is waiting.
"""

import logging
import os
from pathlib import Path

from flask import request

from appliance.errors import PulseboxError
from appliance.web.operations import operation

log = logging.getLogger(__name__)


def request_folder() -> Path | None:
    """None unless the box runs as the installed service, whose unit names it."""
    folder = os.environ.get("PULSEBOX_POWER_DIR")
    return Path(folder) if folder else None


@operation("POST", "/restart")
def restart() -> None:
    """Restart the board. Only an installed box can."""
    _ask_for("reboot", "restart")


@operation("POST", "/shut-down")
def shut_down() -> None:
    """Shut the board down, so that its power can be pulled. Only an installed box can."""
    _ask_for("poweroff", "shut down")


def _ask_for(verb: str, words: str) -> None:
    folder = request_folder()
    if folder is None:
        raise PulseboxError(f"Only an installed box can {words} from the page. This one was started by hand.")
    try:
        (folder / verb).touch()
    except OSError as error:
        raise PulseboxError(
            f"Cannot {words}: {folder}: {error.strerror}. Run the installer again."
        ) from error
    log.info("The box was told to %s from %s.", words, request.remote_addr)
