"""What the page asks of the running box."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, Protocol, TypeAlias

from appliance.events import Check, Snapshot
from appliance.history.recorder import History
from appliance.readings import Frame, Subject
from appliance.settings.store import SettingsStore

Testable: TypeAlias = Literal["display", "buzzer", "station", "notifications"]
Gauge: TypeAlias = Literal[
    "frame_rate_hz", "dropped_frames", "temperature_c", "outbox_depth", "rejected_messages", "uptime_s"
]


class Backend(Protocol):
    """Called from the server's threads, several at once. A failure is a `PulseboxError`."""

    @property
    def settings(self) -> SettingsStore: ...

    @property
    def history(self) -> History: ...

    @property
    def progressing(self) -> bool:
        """False while measuring is hung. Having no camera is not that."""

    def snapshot(self) -> Snapshot:
        """The latest, which is never stale."""

    def view(self) -> tuple[Frame, Subject | None] | None:
        """The latest frame and who is being measured in it, or None without a camera."""

    def silence(self) -> None:
        """Silence the standing alarms. The next `snapshot` shows it."""

    def standby(self, on: bool) -> None: ...

    def page_listens(self) -> None:
        """Note that a page is open which can sound alarms."""

    def test(self, part: Testable) -> Check:
        """Try an output, and say within half a minute how it went."""

    def resend_rejected(self) -> int:
        """Queue again what the station's receivers rejected, and say how many messages that is."""

    def checks(self) -> Sequence[Check]:
        """The health of each part. It goes into the diagnostics bundle, so it holds no reading or secret."""

    def gauges(self) -> Mapping[Gauge, float]:
        """Those that are known now."""

    def log_files(self) -> Sequence[Path]:
        """Oldest first. A record starts with its ISO time and level; its further lines are indented."""
