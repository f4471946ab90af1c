"""Messages that a receiver refused, set aside where a person can read them."""

import json
import logging
import time
from contextlib import suppress
from pathlib import Path

from appliance.station.record import Record

VERSION = 1
MAX_BYTES = 1_000_000  # then the file becomes the one older file
SHOWN_S = 86_400

log = logging.getLogger(__name__)


class Rejections:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0
        self._reason = ""
        self._latest_s = 0.0

    @property
    def recent_reason(self) -> str:
        """The last one's, for a day."""
        return self._reason if time.monotonic() - self._latest_s < SHOWN_S else ""

    def load(self) -> None:
        """Keep showing what an earlier run set aside."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            lines = self.path.read_bytes().splitlines()
            self._latest_s = time.monotonic() - (time.time() - self.path.stat().st_mtime)
            self.count, self._reason = len(lines), str(json.loads(lines[-1])["reason"])

    def add(self, record: Record, reason: str) -> None:
        if not self.recent_reason:
            log.warning("The receiver rejected message %s. Rejected messages go to %s.", record.id, self.path)
        line = json.dumps({"version": VERSION, "reason": reason, "record": record._asdict()})
        with suppress(OSError):  # the outbox beside it reports a failing disk
            if self.path.exists() and self.path.stat().st_size > MAX_BYTES:
                self.path.replace(self.path.with_suffix(".old.jsonl"))
            with self.path.open("a", encoding="ascii") as file:
                print(line, file=file)
        self._reason, self._latest_s = reason, time.monotonic()
        self.count += 1
