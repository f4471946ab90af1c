"""The logger's main work: save what has arrived, and only then acknowledge it."""

import fcntl
import os
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from appliance.errors import PulseboxError
from appliance.station.lines import printable
from appliance.station.link import cause
from appliance.station.logger.files import BedFiles, Kept, bed_name, recent_files
from appliance.station.logger.inputs import Arrival, Input
from appliance.station.logger.ward import Ward
from appliance.station.names import slug

MAX_UNSAVED = 100_000  # held while the disk fails, for boxes that do not send again
RETRY_S = 1
WRITERS = 16  # syncs that overlap share the disk's wait, which a ward on a slow disk needs
EXPECTED_S = 86_400  # a bed that was logged this lately is shown as stale until it is heard


class Recorder:
    """Call `work` over and over, inside `with recorder.open()`."""

    def __init__(self, folder: Path, inputs: Sequence[Input], ward: Ward, say: Callable[[str], None]) -> None:
        self.saved = 0
        self.duplicates = 0
        self.missed = 0
        self.fault = ""
        self._folder = folder
        self._inputs = inputs
        self._ward = ward
        self._say = say
        self._inbox: queue.Queue[Arrival] = queue.Queue(MAX_UNSAVED)
        self._unsaved: deque[Arrival] = deque(maxlen=MAX_UNSAVED)
        self._retry_s = 0.0
        self._files: dict[str, BedFiles] = {}
        self._writers = ThreadPoolExecutor(WRITERS)

    @contextmanager
    def open(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(os.close, _claim(self._folder))
            stack.enter_context(self._writers)
            for name in _expected_beds(self._folder):
                self._ward.bed(name)
            for source in self._inputs:
                if source.port:
                    self._ward.expect_on(source.port)
                source.start(self._inbox.put, self._say)
            stack.callback(self._finish)
            yield

    def work(self, timeout_s: float) -> None:
        """Wait that long for an arrival, and deal with all that are there."""
        self._collect(timeout_s)
        for change in self._ward.changes(time.monotonic()):
            self._say(change)
        if time.monotonic() >= self._retry_s:
            self._save()
        for source in self._inputs:
            if source.worker.keeps_dying:
                raise PulseboxError(f"{source.name}: its reader keeps stopping. Start pulsebox listen again.")

    def _collect(self, timeout_s: float) -> None:
        arrivals = []
        with suppress(queue.Empty):
            arrivals.append(self._inbox.get(timeout=timeout_s))
            arrivals += [self._inbox.get_nowait() for _ in range(self._inbox.qsize())]
        for arrival in arrivals:
            self._ward.hear(arrival.record, time.monotonic(), arrival.port)
        self._unsaved += arrivals

    def _save(self) -> None:
        by_bed: dict[str, list[Arrival]] = {}
        for arrival in self._unsaved:
            by_bed.setdefault(arrival.record.bed, []).append(arrival)
        self._unsaved.clear()
        jobs = {bed: self._writers.submit(self._keep, bed, arrivals) for bed, arrivals in by_bed.items()}
        fault = ""
        for bed, job in jobs.items():
            try:
                kept = job.result()
            except OSError as error:
                self._files.pop(bed, None)
                self._unsaved += by_bed[bed]
                fault = f"Cannot save in {self._folder}: {cause(error)}. Records wait, unacknowledged."
                continue
            for arrival in by_bed[bed]:
                arrival.acknowledge()
            self.duplicates += len(by_bed[bed]) - len(kept)
            for new in kept:
                self._count(new)
        if jobs and fault != self.fault:
            self.fault = fault
            self._say(fault or "Saving works again.")
        self._retry_s = time.monotonic() + RETRY_S * bool(fault)

    def _keep(self, bed: str, arrivals: list[Arrival]) -> list[Kept]:
        if bed not in self._files:
            self._files[bed] = BedFiles(self._folder / slug(bed), self._say)
        return self._files[bed].keep([(arrival.record, arrival.received) for arrival in arrivals])

    def _count(self, kept: Kept) -> None:
        record, missed = kept
        self.saved += 1
        self.missed += missed
        self._ward.bed(record.bed, record.run).missed += missed
        if missed:
            news = f"gap of {missed} before record" if missed > 0 else "a gap was filled by record"
            self._say(printable(f"{record.bed}: {news} {record.seq}."))
        if not record.routine:
            pulse = f"{record.pulse_bpm:g} bpm" if record.kind == "kiosk" and record.pulse_bpm else ""
            words = (record.kind, record.alarm, record.event, pulse, "(simulated)" * record.simulated)
            self._say(printable(f"{record.bed}: {' '.join(filter(None, words))} at {record.time}."))

    def _finish(self) -> None:
        for source in self._inputs:
            source.worker.stop()
        deadline_s = time.monotonic() + 1
        for source in self._inputs:
            source.worker.join(deadline_s - time.monotonic())
        self._collect(0)
        self._save()
        if self._unsaved:
            raise PulseboxError(f"{len(self._unsaved)} records were not saved. {self.fault}")


def _claim(folder: Path) -> int:
    """A descriptor that holds the folder's lock."""
    try:
        folder.mkdir(mode=0o750, parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        handle = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise PulseboxError(f"Folder {folder}: {cause(error)}. Choose another with --out.") from error
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        os.close(handle)
        raise PulseboxError(
            f"Folder {folder}: another logger is using it. Choose another with --out."
        ) from error
    return handle


def _expected_beds(folder: Path) -> set[str]:
    paths = [path for bed in folder.iterdir() for path in recent_files(bed)]
    return {bed_name(path) for path in paths if time.time() - path.stat().st_mtime < EXPECTED_S} - {""}
