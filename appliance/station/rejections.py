"""Messages that a receiver rejected, set aside where a person can read them and have them sent again."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from appliance.errors import Fault, FaultError
from appliance.migration import Format, NewerFile
from appliance.station import lines
from appliance.station.link import cause
from appliance.station.record import ROUTINE_KINDS, Record
from appliance.storage import replacing

# Each line bears its version. A record's fields go by name, so new ones need no step.
FORMAT = Format[dict[str, Any]]("Rejected messages")
MAX_BYTES = 1_000_000  # of readings, which then move to the one older file
SHOWN_S = 86_400

log = logging.getLogger(__name__)


class Rejections:
    """Only readings are ever rotated away. Any thread may call it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0
        self.fault: Fault | None = None  # why the file takes nothing
        self._older = path.with_suffix(".old.jsonl")
        self._lock = threading.Lock()
        self._newer = False
        self._routine_bytes = 0
        self._events = 0
        self._reason = ""
        self._latest_s = 0.0

    @property
    def recent_reason(self) -> str:
        """The last one's: for a day, or for as long as an alarm or a result is among them."""
        return self._reason if self._events or time.monotonic() - self._latest_s < SHOWN_S else ""

    def load(self) -> None:
        """Keep showing what an earlier run set aside."""
        with self._lock, suppress(OSError):
            try:
                older, current = self._read(self._older), self._read(self.path)
            except NewerFile as error:
                log.warning("%s", error)
                self.fault, self._newer = error.fault, True
                return
            self._count(older, current)
            if self.count:
                self._reason = str(_entry((older + current)[-1]).get("reason", "a damaged line"))
                self._latest_s = time.monotonic() - (time.time() - self.path.stat().st_mtime)

    def add(self, record: Record, reason: str) -> bool:
        """Whether it is now in the file."""
        if not self.recent_reason:
            log.warning("The receiver rejected message %s. Rejected messages go to %s.", record.id, self.path)
        self._reason, self._latest_s = reason, time.monotonic()
        line = json.dumps({"version": FORMAT.version, "reason": reason, "record": record.fields()}).encode()
        with self._lock:
            if self._newer:
                return False
            try:
                if self._routine_bytes > MAX_BYTES:
                    self._rotate()
                self._append(line, durable=not record.routine)
            except OSError as error:
                self.fault = self._fault_of(error)
                return False
            self.fault = None
            self.count += 1
            self._events += not record.routine
            self._routine_bytes += len(line) * record.routine
            return True

    def hand_back(self, take: Callable[[list[Record]], bool]) -> int:
        """Give every record to `take`, oldest first, and forget them if it says that they are safe.

        Returns how many there were. Raises FaultError.
        """
        with self._lock:
            try:
                read = [(line, _record(line)) for line in self._read(self._older) + self._read(self.path)]
                records = list({record.id: record for _, record in read if record}.values())
                if records and take(records):
                    unreadable = [line for line, record in read if not record]
                    _write(self.path, unreadable)
                    self._older.unlink(missing_ok=True)
                    self._count([], unreadable)
                    self._reason = ""
            except OSError as error:
                raise FaultError(self._fault_of(error)) from error
            return len(records)

    def _append(self, line: bytes, *, durable: bool) -> None:
        self.path.touch(mode=0o600)
        with self.path.open("a+b") as file:
            size = file.seek(0, os.SEEK_END)
            torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"
            file.write(b"\n" * torn + line + b"\n")
            if durable:
                file.flush()
                os.fsync(file.fileno())

    def _rotate(self) -> None:
        """In three writes, so that a crash leaves some lines in both files, and loses no event."""
        older, current = self._read(self._older), self._read(self.path)
        kept = list(dict.fromkeys(line for line in older + current if not _is_routine(line)))
        readings = list(filter(_is_routine, current))
        _write(self._older, [line for line in older if not _is_routine(line)] + current)
        _write(self.path, kept)
        _write(self._older, readings)
        self._count(readings, kept)

    def _count(self, older: list[bytes], current: list[bytes]) -> None:
        self.count = len(older) + len(current)
        self._events = sum(bool(_entry(line)) and not _is_routine(line) for line in older + current)
        self._routine_bytes = sum(map(len, filter(_is_routine, current)))

    def _read(self, path: Path) -> list[bytes]:
        found = path.read_bytes().splitlines() if path.exists() else []
        for line in found:
            FORMAT.refuse_newer(path, _entry(line).get("version", 1))
        return list(filter(None, found))

    def _fault_of(self, error: OSError) -> Fault:
        return Fault(f"{FORMAT.name} {self.path}", cause(error), "Free some space, or check the SD card.")


def _entry(line: bytes) -> dict[str, Any]:
    """Empty for a damaged line."""
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"version": int()} as entry:
                return dict(entry)
    return {}


def _is_routine(line: bytes) -> bool:
    record = _entry(line).get("record")
    return isinstance(record, dict) and record.get("kind") in ROUTINE_KINDS


def _record(line: bytes) -> Record | None:
    if entry := _entry(line):
        with suppress(lines.BadLine, LookupError, TypeError):
            return lines.from_fields(FORMAT.upgraded(entry, entry["version"])["record"])
    return None


def _write(path: Path, kept: Sequence[bytes]) -> None:
    with replacing(path, mode=0o600) as draft:
        draft.write_bytes(b"".join(line + b"\n" for line in kept))
