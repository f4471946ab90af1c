"""The records that a link has yet to deliver: numbered, bounded, in order, and mirrored on disk."""

import heapq
import json
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from appliance.station.journal import Journal
from appliance.station.record import Record

CAPACITY = 43_200  # a 12-hour shift at one a second, in about 9 MB
SAVE_EVERY_S = 10  # how much of a backlog a power cut can take, and how often a failed disk is tried again
SPARE_LINES = 10_000  # of delivered records, before the file is worth rewriting


class Outbox:
    """Memory is the truth and the journal its copy, so a failing disk never stops the feed.

    Records are held as their journal entries, which take a fifth of the memory. An entry is one of
    `["add", made_s, *record]`, `["done", seq]` and `["next", seq]`.
    """

    def __init__(self, path: Path, capacity: int = CAPACITY) -> None:
        self.journal = Journal(path)
        self.dropped = 0
        self._capacity = capacity
        self._run = secrets.token_hex(4)
        self._next_seq = 1
        self._routine: deque[bytes] = deque()
        self._events: dict[int, bytes] = {}
        self._urgent: dict[int, Record] = {}  # the events that go first
        self._saved_s = time.monotonic()
        self._lock = threading.Lock()
        self._closed = False

    def __len__(self) -> int:
        return len(self._routine) + len(self._events)

    def load(self) -> None:
        with self._lock:
            for entry in self.journal.read():
                match json.loads(entry):
                    case ["add", _, *values]:
                        self._hold(Record(*values), entry)
                    case ["done", seq]:
                        self._release(seq)
                    case ["next", seq]:
                        self._next_seq = max(self._next_seq, seq)
            self.dropped = 0  # those were counted when it happened
            if self.journal.behind:
                self.journal.rewrite(self._entries())

    def add(self, record: Record, made_s: float) -> Record:
        """Number a record and keep it. `made_s` is by the monotonic clock."""
        with self._lock:
            record = record._replace(run=self._run, seq=self._next_seq)
            entry = _entry("add", round(made_s, 2), *record)
            self._hold(record, entry)
            self.journal.append(entry)
            if not record.routine:
                self.journal.sync()
            return record

    def first(self) -> Record | None:
        """What to send next: a current alarm or a test, else the oldest."""
        with self._lock:
            if self._urgent:
                return self._opened(self._events[next(iter(self._urgent))])
            return next(map(self._opened, self._in_order()), None)

    def is_urgent(self, record: Record) -> bool:
        return record.seq in self._urgent

    def remove(self, record_id: str) -> Record | None:
        """Let go of a record that `first` gave. Any other id is ignored."""
        with self._lock:
            for entry in () if self._closed else self._candidates():
                if (record := self._opened(entry)).id == record_id:
                    self._release(record.seq)
                    self.journal.append(_entry("done", record.seq))
                    return record
            return None

    def withdraw_tests(self) -> None:
        """A test that got no answer must not hold up the rest."""
        with self._lock:
            tests = [record.id for record in self._urgent.values() if record.kind == "test"]
        for record_id in tests:
            self.remove(record_id)

    def tend(self) -> None:
        """Call between additions. A link that keeps up leaves nothing waiting, and so costs no sync."""
        with self._lock:
            due = time.monotonic() - self._saved_s >= SAVE_EVERY_S
            if due if self.journal.behind else self.journal.lines > 2 * len(self) + SPARE_LINES:
                self.journal.rewrite(self._entries())
            elif due and len(self):
                self.journal.sync()
            else:
                return
            self._saved_s = time.monotonic()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self.journal.behind:
                self.journal.rewrite(self._entries())
            self.journal.close()

    def _hold(self, record: Record, entry: bytes) -> None:
        self._next_seq = max(self._next_seq, record.seq + 1)
        if record.routine:
            self._routine.append(entry)
        else:
            self._events[record.seq] = entry
            self._rank(record)
        if len(self) > self._capacity:
            self._release(_seq(self._routine[0]) if self._routine else next(iter(self._events)))
            self.dropped += 1

    def _rank(self, event: Record) -> None:
        """News of an alarm goes first, unless it came and went unheard: then it is history."""
        unheard = [held for held in self._urgent.values() if held.alarm == event.alarm]
        starts = [held.seq for held in unheard if held.event == "start"]
        if event.event == "end" and starts:
            for held in unheard:
                if held.seq >= starts[0]:
                    del self._urgent[held.seq]
        elif event.kind in ("alarm", "test"):
            self._urgent[event.seq] = event

    def _release(self, seq: int) -> None:
        self._urgent.pop(seq, None)
        if self._events.pop(seq, None) is None:
            # Nearly always the first. It can be further in if the entry of an earlier release was damaged.
            for index, held in enumerate(map(_seq, self._routine)):
                if held == seq:
                    del self._routine[index]
                if held >= seq:
                    return

    def _candidates(self) -> Iterator[bytes]:
        if self._routine:
            yield self._routine[0]
        yield from self._events.values()

    def _in_order(self) -> Iterator[bytes]:
        return heapq.merge(self._routine, self._events.values(), key=_seq)

    def _entries(self) -> Iterator[bytes]:
        yield _entry("next", self._next_seq)
        yield from self._in_order()

    def _opened(self, entry: bytes) -> Record:
        _, made_s, *values = json.loads(entry)
        record = Record(*values)
        delay_s = round(max(0.0, time.monotonic() - made_s), 1)
        return record._replace(delay_s=delay_s if record.run == self._run else None)


def _entry(*values: object) -> bytes:
    return json.dumps(values, separators=(",", ":")).encode()


def _seq(entry: bytes) -> int:
    return Record(*json.loads(entry)[2:]).seq
