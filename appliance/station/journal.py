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
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from appliance.errors import Fault
from appliance.migration import Format, NewerFile, keep_copy
from appliance.station.link import cause
from appliance.storage import replacing, sync

_HEADER = re.compile(rb"pulsebox outbox ([1-9]\d*)\n")

log = logging.getLogger(__name__)


class Journal:
    """Once `behind`, the file lacks something, and takes no more until `rewrite` succeeds."""

    def __init__(self, path: Path, format: Format[Iterable[bytes]]) -> None:
        self.path = path
        self.lines = 0
        self.behind = False
        self.fault: Fault | None = None  # why nothing is being saved
        self.damage = ""  # what was found lost at the start
        self._format = format
        self._found = format.version  # of the file on the disk
        self._unsynced = False
        self._folder: int | None = None  # holds the lock

    def read(self) -> Iterator[bytes]:
        """The entries that are whole, in today's format. Waits for an earlier writer to close."""
        with self._guarded():
            self._claim()
            if not self.path.exists():
                self.behind = True
                return
            try:
                yield from self._upgraded_entries()
            except NewerFile as error:
                self._fail(error.fault)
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
        if self._found > self._format.version:
            return
        with self._guarded():
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if self._found < self._format.version and self.path.exists():
                keep_copy(self.path, self._found)
            self.lines = 0
            with replacing(self.path, mode=0o600) as draft, draft.open("wb") as file:
                file.write(b"pulsebox outbox %d\n" % self._format.version)
                for entry in entries:
                    file.write(_sealed(entry))
                    self.lines += 1
            if self.fault:
                log.info("%s is being saved again.", self.path)
            self.behind, self.fault, self._unsynced = False, None, False
            self._found = self._format.version

    def close(self) -> None:
        self.sync()
        if self._folder is not None:
            os.close(self._folder)
            self._folder = None

    def _claim(self) -> None:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self._folder is None:
            self._folder = os.open(self.path.parent, os.O_RDONLY)
        fcntl.flock(self._folder, fcntl.LOCK_EX)
        with suppress(OSError):  # a read-only disk can still be read
            for draft in self.path.parent.glob(".draft-*"):
                draft.unlink()

    def _upgraded_entries(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            header = _HEADER.fullmatch(file.readline(64))
            self._found = int(header[1]) if header else self._version_by_content(file)
            self._format.refuse_newer(self.path, self._found)
            self.behind |= self._found < self._format.version
            yield from self._format.upgraded(self._whole_entries(file, damaged=int(not header)), self._found)

    def _version_by_content(self, file: BinaryIO) -> int:
        """For a file whose header is damaged. Only version 1 has a bed's name third in an addition."""
        start = file.tell()
        oldest = any(re.match(rb'\w+ \["add",[^,]+,"', line) for line in file)
        file.seek(start)
        return 1 if oldest else self._format.version

    def _whole_entries(self, file: BinaryIO, damaged: int) -> Iterator[bytes]:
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
            remedy = "Free some space, or check the SD card."
            self._fail(Fault(f"{self._format.name} {self.path}", cause(error), remedy))

    def _fail(self, fault: Fault) -> None:
        self.behind = True
        if fault != self.fault:
            log.warning("The outbox is in memory only. %s", fault)
        self.fault = fault


def _sealed(entry: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(entry), entry)
