"""The logger's main work: save what has arrived, and only then acknowledge it."""

import fcntl
import math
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
from appliance.station.logger.bed import Bed
from appliance.station.logger.files import BedFiles, Kept
from appliance.station.logger.inputs import Arrival, Input
from appliance.station.logger.roster import RosterFile
from appliance.station.logger.ward import Ward

MAX_UNSAVED = 100_000  # held while the disk fails, for boxes that do not send again
RETRY_S = 1
WRITERS = 16  # syncs that overlap share the disk's wait, which a ward on a slow disk needs
TELL_EVERY_S = 0.2
STUCK_S = 15


class Recorder:
    """Call `work` over and over, inside `with recorder.open(), recorder.listening()`."""

    def __init__(self, folder: Path, inputs: Sequence[Input], ward: Ward, say: Callable[[str], None]) -> None:
        self.folder = folder
        self.ward = ward
        self.saved = 0
        self.duplicates = 0
        self.missed = 0
        self._fault = ""
        self._inputs = inputs
        self._say = say
        self._roster = RosterFile(folder, ward)
        self._inbox: queue.Queue[Arrival] = queue.Queue(MAX_UNSAVED)
        self._unsaved: deque[Arrival] = deque(maxlen=MAX_UNSAVED)
        self._retry_s = 0.0
        self._told_s = -math.inf
        self._worked_s = time.monotonic()
        self._files: dict[Bed, BedFiles] = {}
        self._writers = ThreadPoolExecutor(WRITERS)

    @property
    def progressing(self) -> bool:
        return time.monotonic() - self._worked_s < STUCK_S

    @property
    def tally(self) -> str:
        bad = sum(source.bad_lines for source in self._inputs)
        return f"{self.saved} saved, {self.duplicates} duplicates, {bad} bad lines, {self.missed} missed."

    def notices(self) -> list[str]:
        """What is wrong with the station itself now."""
        found = [
            "" if self._inputs else "Nothing to listen to. Start the station with a serial port or a broker.",
            "" if self.progressing else f"Saving in {self.folder} is stuck. Check the disk.",
            self._fault or self._roster.fault,
            self._roster.damage,
            *(source.trouble for source in self._inputs),
        ]
        return list(filter(None, found))

    @contextmanager
    def open(self) -> Iterator[None]:
        """Take the folder, and read its roster."""
        with ExitStack() as stack:
            stack.callback(os.close, _claim(self.folder))
            stack.enter_context(self._writers)
            self._roster.load()
            if self._roster.damage:
                self._say(self._roster.damage)
            yield

    @contextmanager
    def listening(self) -> Iterator[None]:
        for source in self._inputs:
            source.start(self._arrive, self._say)
        try:
            yield
        finally:
            self._finish()

    def work(self, timeout_s: float) -> None:
        """Wait that long for an arrival, and deal with all that are there."""
        self._collect(timeout_s)
        self._worked_s = now_s = time.monotonic()
        if now_s - self._told_s >= TELL_EVERY_S:
            self._tell(now_s)
        if now_s >= self._retry_s:
            self._save()
        for source in self._inputs:
            if source.worker.keeps_dying:
                raise PulseboxError(f"{source.name}: its reader keeps stopping. Start pulsebox listen again.")

    def _arrive(self, arrival: Arrival) -> None:
        """On the input's thread, so that an alarm is shown without waiting for the disk."""
        self.ward.hear(arrival.record, time.monotonic(), arrival.port, queued=arrival.queued)
        self._inbox.put(arrival)

    def _tell(self, now_s: float) -> None:
        self._told_s = now_s
        for change in self.ward.changes(now_s):
            self._say(change)

    def _collect(self, timeout_s: float) -> None:
        with suppress(queue.Empty):
            self._unsaved.append(self._inbox.get(timeout=timeout_s))
            self._unsaved += [self._inbox.get_nowait() for _ in range(self._inbox.qsize())]

    def _save(self) -> None:
        by_bed: dict[Bed, list[Arrival]] = {}
        in_doubt: list[Arrival] = []
        with self.ward.lock:
            for arrival in self._unsaved:
                bed = self.ward.bed_of(arrival.record)
                (by_bed.setdefault(bed, []) if bed else in_doubt).append(arrival)
        self._unsaved = deque(in_doubt, MAX_UNSAVED)
        self._keep_roster()  # first, so that after a crash a record that is sent again finds its own folder
        jobs = {bed: self._writers.submit(self._keep, bed, arrivals) for bed, arrivals in by_bed.items()}
        fault = ""
        for bed, job in jobs.items():
            try:
                kept = job.result()
            except OSError as error:
                self._files.pop(bed, None)
                self._unsaved += by_bed[bed]
                fault = f"Cannot save in {self.folder}: {cause(error)}. Records wait, unacknowledged."
                continue
            for arrival in by_bed[bed]:
                arrival.acknowledge()
            self.duplicates += len(by_bed[bed]) - len(kept)
            for new in kept:
                self._count(bed, new)
        if jobs and fault != self._fault:
            self._fault = fault
            self._say(fault or "Saving works again.")
        self._retry_s = time.monotonic() + RETRY_S * bool(fault)

    def _keep_roster(self, *, now: bool = False) -> None:
        before = self._roster.fault
        self._roster.keep(now=now)
        if self._roster.fault not in ("", before):
            self._say(self._roster.fault)

    def _keep(self, bed: Bed, arrivals: list[Arrival]) -> list[Kept]:
        if bed not in self._files:
            self._files[bed] = BedFiles(self.folder / bed.folder, self._say)
        return self._files[bed].keep([(arrival.record, arrival.received) for arrival in arrivals])

    def _count(self, bed: Bed, kept: Kept) -> None:
        record, missed = kept
        self.saved += 1
        self.missed += missed
        bed.missed += missed
        if missed:
            news = f"gap of {missed} before record" if missed > 0 else "a gap was filled by record"
            self._say(f"{bed.title}: {news} {record.seq}.")
        if not record.routine:
            pulse = f"{record.pulse_bpm:g} bpm" if record.kind == "kiosk" and record.pulse_bpm else ""
            words = (record.kind, record.alarm, record.event, pulse, "(simulated)" * record.simulated)
            self._say(f"{bed.title}: {printable(' '.join(filter(None, words)))} at {record.time}.")

    def _finish(self) -> None:
        for source in self._inputs:
            source.worker.stop()
        deadline_s = time.monotonic() + 1
        for source in self._inputs:
            source.worker.join(deadline_s - time.monotonic())
        self._collect(0)
        self.ward.settle_doubts(math.inf)
        self._save()
        self._keep_roster(now=True)
        if self._unsaved:
            raise PulseboxError(f"{len(self._unsaved)} records were not saved. {self._fault}")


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
