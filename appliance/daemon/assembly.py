"""The running box: its parts wired together, kept in step with the settings, and asked how they are."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from appliance.daemon.hearing import Hearing
from appliance.daemon.logs import log_files
from appliance.daemon.marks import Marks
from appliance.daemon.measuring import Measuring
from appliance.daemon.monitor import Clock, Monitor, Notes
from appliance.daemon.outputs import Outputs
from appliance.daemon.presentation import presented
from appliance.daemon.shedding import Load
from appliance.daemon.ticker import Ticker
from appliance.errors import Fault, PulseboxError
from appliance.events import Check, Snapshot
from appliance.health import board, camera, detector, permissions, workers
from appliance.health.settings import check as settings_check
from appliance.history.recorder import History
from appliance.pipeline.options import Options
from appliance.pipeline.tap import Tap
from appliance.readings import Frame, Subject
from appliance.settings.schema import Settings
from appliance.settings.store import SettingsStore
from appliance.settings.time_zone import use_time_zone
from appliance.sources.live import LiveSource
from appliance.web.backend import Gauge, Testable
from appliance.worker import running_workers

log = logging.getLogger(__name__)

RETRY_S = 5  # between attempts to open a recording that could not be read


class Appliance:
    """One thread starts it, calls `tend` once a second and closes it. The rest is `web.backend.Backend`."""

    def __init__(
        self, settings: SettingsStore, state_dir: Path, options: Callable[[Settings], Options]
    ) -> None:
        """Raises PulseboxError if the source is a file that cannot be read."""
        self.settings = settings
        self._state_dir = state_dir
        self._options = options
        self._applied = self._started_with = current = settings.current
        use_time_zone(current.time_zone)
        self._started_s = self._opened_s = time.monotonic()
        self._applying = threading.Lock()
        self._marks = Marks(state_dir)
        self._load = Load()
        self._hearing = Hearing()
        self._source_fault: Fault | None = None
        self._logged: set[Check] = set()
        self._page: list[Check] = []  # its check, from the first `tend` on
        source = LiveSource(current.camera)
        self.history = History(state_dir, current.history.keep_days)
        self._monitor = Monitor(
            lambda: settings.current,
            self._publish,
            Clock(),
            simulated=source.simulated,
            memory=None if source.simulated else self._marks.read(),
        )
        self._ticker = Ticker(self._monitor, simulated=source.simulated)
        self._measuring = self._measuring_of(source)
        self._outputs = Outputs(current, state_dir, self.snapshot, self.silence)

    def start(self) -> None:
        for part in (self.history, self._outputs, self._ticker, self._measuring):
            part.start()

    def wind_down(self) -> list[Callable[[], None]]:
        """Stop making snapshots, and return what is left to close. Each may take a second, side by side."""
        self._ticker.close()

        def close_history() -> None:
            self.history.record(self._monitor.final_snapshot())
            self.history.close()

        outputs = self._outputs
        parts = outputs.display, outputs.buzzer, outputs.station, outputs.notifier, self._measuring
        return [*(part.close for part in parts), close_history]

    @property
    def progressing(self) -> bool:
        """Whether the watchdog may be fed. A restart would not mend a recording that cannot be read."""
        if any(worker.essential and worker.keeps_dying for worker in running_workers()):
            return False
        return self._ticker.progressing and (self._measuring.progressing or bool(self._source_fault))

    def tend(self, address: str, setup_code: str, page: Check) -> None:
        self.settings.refresh()
        self._apply_settings()
        facts = self._measuring.source.facts()
        # A box too starved even to take frames in has no queue to overflow. Only its camera can tell.
        self._load.judge(time.monotonic(), facts.overflowed + facts.held_up, board.too_hot())
        self._marks.write(self._monitor.memory)
        self._page = [page]
        self._monitor.failed = self._outputs.failed() | ({"page"} if page.level == "failed" else set())
        troubles = [check for check in self._own_checks() if check.level != "ok"]
        self._log_news(troubles)
        troubles += self._outputs.troubles()
        troubles += [check for check in self._page if check.level != "ok"]
        troubles += [check for check in workers.checks() if check.level == "failed"]
        notices = [facts.fault, *(check.notice for check in troubles)]
        unheard = self._hearing_check().level == "warning"
        self._monitor.notes = Notes(
            tuple(filter(None, notices)), address, setup_code, bool(self._load.cause), unheard
        )

    def snapshot(self) -> Snapshot:
        return presented(self._monitor.snapshot(), self.settings.current, self.view())

    def view(self) -> tuple[Frame, Subject | None] | None:
        return self._measuring.view()

    def open_tap(self, tap: Tap) -> None:
        self._measuring.open_tap(tap)

    def silence(self) -> None:
        self._monitor.silence()

    def standby(self, on: bool) -> None:
        self._monitor.standby(on)

    def page_listens(self) -> None:
        self._hearing.page_listens()

    def test(self, part: Testable) -> Check:
        self._apply_settings()  # the button is often pressed straight after saving
        outputs = self._outputs
        tests: dict[Testable, Callable[[], Check]] = {
            "display": outputs.display.test,
            "buzzer": outputs.buzzer.test,
            "station": outputs.station.test,
            "notifications": lambda: outputs.notifier.test(self._applied.bed),
        }
        return tests[part]()

    def resend_rejected(self) -> int:
        return self._outputs.station.resend_rejected()

    def checks(self) -> list[Check]:
        return [
            *camera.checks(self._measuring.source.facts()),
            detector.check(self._measuring.options.face_model, self._measuring.options.region),
            *self._own_checks(),
            *self._outputs.checks(),
            self._hearing_check(),
            *self._page,
            *workers.checks(),
            permissions.check(self.settings.current, self._state_dir),
            *board.checks(self._state_dir),
        ]

    def gauges(self) -> dict[Gauge, float]:
        facts = self._measuring.source.facts()
        gauges: dict[Gauge, float | None] = {
            "frame_rate_hz": facts.fps,
            "dropped_frames": facts.dropped,
            "temperature_c": board.temperature_c(),
            "outbox_depth": self._outputs.station.outbox_depth,
            "rejected_messages": sum(link.rejected for link in self._outputs.station.links()),
            "uptime_s": time.monotonic() - self._started_s,
        }
        return {name: value for name, value in gauges.items() if value is not None}

    def log_files(self) -> list[Path]:
        return log_files(self._state_dir)

    def _publish(self, snapshot: Snapshot) -> None:
        self.history.record(snapshot)
        self._outputs.publish(snapshot)

    def _measuring_of(self, source: LiveSource) -> Measuring:
        self._ticker.expect(simulated=source.simulated)
        deliver = partial(self._ticker.deliver, simulated=source.simulated)
        return Measuring(source, self._options(self._applied), self._load, deliver)

    def _apply_settings(self) -> None:
        with self._applying:
            old, self._applied = self._applied, self.settings.current
            use_time_zone(self._applied.time_zone)
            self.history.keep_days = self._applied.history.keep_days
            self._outputs.apply(self._applied)
            self._measuring.options = self._options(self._applied)
            due = self._source_fault and time.monotonic() - self._opened_s > RETRY_S
            if due or self._applied.camera != old.camera:
                self._reopen_source()

    def _reopen_source(self) -> None:
        self._measuring.close()
        self._opened_s = time.monotonic()
        try:
            self._measuring = self._measuring_of(LiveSource(self._applied.camera))
        except PulseboxError as error:
            self._source_fault = Fault.of(error)
        else:
            self._source_fault = None
            self._measuring.start()

    def _own_checks(self) -> list[Check]:
        fault = self._source_fault
        measuring = Check.of("Measuring", fault) if fault else self._measuring.check()
        in_force = settings_check(self.settings, self._started_with)
        return [measuring, self._load.check(), in_force, self.history.check()]

    def _hearing_check(self) -> Check:
        return self._hearing.check(self._applied.mode, self._outputs.audible())

    def _log_news(self, troubles: list[Check]) -> None:
        """Log each trouble once as it comes, and once as it goes. The source and outputs log their own."""
        for check in troubles:
            if check not in self._logged:
                log.log(logging.ERROR if check.level == "failed" else logging.WARNING, "%s", check.notice)
        for name in {check.name for check in self._logged} - {check.name for check in troubles}:
            log.info("%s: in order again", name)
        self._logged = set(troubles)
