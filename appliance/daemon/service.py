"""The daemon's life: start, tend the box once a second, and stop in good time."""

import itertools
import logging
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from appliance.daemon.assembly import Appliance
from appliance.daemon.folder import claimed
from appliance.daemon.logs import logging_to
from appliance.daemon.memory import give_back
from appliance.daemon.recording import Recordings
from appliance.daemon.systemd import is_service, notify
from appliance.health.socket import CommandServer
from appliance.pipeline.options import Options
from appliance.settings.schema import Settings
from appliance.settings.store import SettingsStore
from appliance.web.server import WebServer
from appliance.worker import Worker

log = logging.getLogger(__name__)

ADDRESS_S = 60  # on the screen after a start, and for as long as there is no password
GIVE_BACK_S = 10
STOP_S = 1.2  # of the 2 s that are promised; the rest is for the last snapshot and the log


def serve(
    settings: SettingsStore,
    state_dir: Path,
    options: Callable[[Settings], Options],
    announce: Callable[[WebServer], None],
    stops_within: Callable[[float], bool],
) -> None:
    """Run until `stops_within`, which waits up to so many seconds for a request to stop, returns true."""
    with claimed(state_dir), logging_to(state_dir):
        box = Appliance(settings, state_dir, options)
        web = WebServer(settings.current.web, box, state_dir)
        commands = CommandServer(state_dir, box.checks, Recordings(box.snapshot, box.open_tap).answer)
        web.start(keep_trying=is_service())  # by hand, someone is there to read why it cannot
        try:
            box.start()
            commands.start()
            log.info("Pulsebox %s started, with its page at %s", version("pulsebox"), web.address)
            announce(web)
            notify("READY=1")
            _tend(box, web, stops_within)
        finally:
            notify("STOPPING=1")
            _close_side_by_side([*box.wind_down(), web.close, commands.close])
            log.info("Pulsebox stopped")


def _tend(box: Appliance, web: WebServer, stops_within: Callable[[float], bool]) -> None:
    started_s = time.monotonic()
    for second in itertools.count():
        if second % GIVE_BACK_S == 0:
            give_back()
        introducing = web.setup_code or time.monotonic() - started_s < ADDRESS_S
        box.tend(web.screen_address if introducing else "", web.setup_code, web.check())
        if box.progressing:
            notify("WATCHDOG=1")
        if stops_within(1):
            return


def _close_side_by_side(closers: list[Callable[[], None]]) -> None:
    deadline_s = time.monotonic() + STOP_S
    workers = [Worker("Closing", close) for close in closers]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.close(deadline_s - time.monotonic())
