"""An append-only file of checksummed lines, whose failures are reported and never raised.

A database would write several pages for each record. This writes the record once, into the page cache, which
outlives a killed process, and leaves it to the caller to say when it must outlive a power cut too.
"""

import fcntl
import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from appliance.storage import replacing, sync

VERSION = 1
_HEADER = b"pulsebox outbox %d\n" % VERSION

log = logging.getLogger(__name__)


class Journal:
    """Once `behind`, the file lacks something, and takes no more until `rewrite` succeeds."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = 0
        self.behind = False
        self.fault = ""  # why nothing is being saved
        self.damage = ""  # what was found lost at the start
        self._newer = False
        self._unsynced = False
        self._held = ExitStack()

    def read(self) -> Iterator[bytes]:
        """The entries that are whole. Waits for an earlier writer to close."""
        with self._guarded():
            self._claim()
            if not self.path.exists():
                self.behind = True
                return
            try:
                yield from self._whole_entries()
            except OSError as error:
                self._set_aside(f"The outbox could not be read: {error.strerror}.")

    def append(self, entry: bytes) -> None:
        if not self.behind:
            with self._guarded(), self.path.open("r+b") as file:
                file.seek(0, os.SEEK_END)
                file.write(_sealed(entry))
                self.lines += 1
                self._unsynced = True

    def sync(self) -> None:
        if self._unsynced and not self.behind:
            with self._guarded():
                sync(self.path)
                self._unsynced = False

    def rewrite(self, entries: Iterable[bytes]) -> None:
        if self._newer:
            return
        with self._guarded():
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.lines = 0
            with replacing(self.path, mode=0o600) as draft, draft.open("wb") as file:
                file.write(_HEADER)
                for entry in entries:
                    file.write(_sealed(entry))
                    self.lines += 1
            if self.fault:
                log.info("%s is being saved again.", self.path)
            self.behind, self.fault, self._unsynced = False, "", False

    def close(self) -> None:
        self.sync()
        self._held.close()

    def _claim(self) -> None:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder = os.open(self.path.parent, os.O_RDONLY)
        self._held.callback(os.close, folder)
        fcntl.flock(folder, fcntl.LOCK_EX)
        with suppress(OSError):  # a read-only disk can still be read
            for draft in self.path.parent.glob(".draft-*"):
                draft.unlink()

    def _whole_entries(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            header = file.readline(64)
            if (found := re.fullmatch(rb"pulsebox outbox (\d+)\n", header)) and int(found[1]) > VERSION:
                self._newer = self.behind = True
                self._fail(f"{self.path} is from a newer pulsebox. Upgrade, or move the file away.")
                return
            damaged = int(header != _HEADER)
            for line in file:
                if not line.endswith(b"\n"):  # cut short by a crash, and so never sent
                    self.behind = True
                elif line == _sealed(line[9:-1]):
                    self.lines += 1
                    yield line[9:-1]
                else:
                    damaged += 1
        if damaged:
            self._set_aside(f"Damaged lines in the outbox were skipped: {damaged}.")

    def _set_aside(self, finding: str) -> None:
        aside = self.path.with_suffix(".damaged")
        self.damage = f"{finding} The file is kept as {aside}."
        log.warning("%s", self.damage)
        self.behind = True
        aside.unlink(missing_ok=True)
        try:
            aside.hardlink_to(self.path)  # needs no room, and the good entries are never without a file
        except OSError:
            self.path.replace(aside)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.behind = True
            self._fail(f"{self.path}: {error.strerror}. Free some space, or check the SD card.")

    def _fail(self, fault: str) -> None:
        if fault != self.fault:
            log.warning("The outbox is in memory only. %s", fault)
        self.fault = fault


def _sealed(entry: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(entry), entry)
