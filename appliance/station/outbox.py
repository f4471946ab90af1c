"""The records that a link has yet to deliver: numbered, bounded, in order, and mirrored on disk."""

import heapq
import json
import secrets
import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Container, Iterable, Iterator
from itertools import chain
from pathlib import Path

from appliance.migration import Format
from appliance.station.journal import Journal
from appliance.station.record import Record, end_of

CAPACITY = 43_200  # a 12-hour shift at one a second, in about 13 MB
SAVE_EVERY_S = 10  # how much of a backlog a power cut can take, and how often a failed disk is tried again
SPARE_LINES = 10_000  # of delivered records, before the file is worth rewriting


def _with_places(entries: Iterable[bytes]) -> Iterator[bytes]:
    """Version 1 queued a record by its `seq`, which stood after `made_s`, `bed` and `run`."""
    for entry in entries:
        verb, *values = json.loads(entry)
        yield _entry(verb, values[3], *values) if verb == "add" else entry


FORMAT = Format[Iterable[bytes]]("Outbox", (_with_places,))


class Outbox:
    """Memory is the truth and the journal its copy, so a failing disk never stops the feed.

    Records are held as their journal entries, which take a fifth of the memory. An entry is one of:

        ["add", place, made_s, *record]     `place` in the queue is the `seq` that a new record gets
        ["again", place, null, *record]     a record from the past, which changes no alarm's state
        ["done", place]
        ["state", next place, time, clock_set, [the start of each alarm that has no end yet]]
        ["next", next place]                what version 1 had for "state"
    """

    def __init__(self, path: Path, capacity: int = CAPACITY) -> None:
        self.journal = Journal(path, FORMAT)
        self.dropped = 0
        self._capacity = capacity
        self._run = secrets.token_hex(4)
        self._next_place = 1
        self._routine: deque[bytes] = deque()
        self._events: dict[int, bytes] = {}
        self._urgent: dict[int, Record] = {}  # the events that go first
        self._open: dict[tuple[str, str], Record] = {}  # starts that have no end, by bed and alarm
        self._last_stamp = "", False  # the `time` and `clock_set` of the latest record
        self._offered: dict[str, int] = {}  # the places of the records that a sender was given, by id
        self._saved_s = time.monotonic()
        self._lock = threading.RLock()
        self._closed = False

    def __len__(self) -> int:
        return len(self._routine) + len(self._events)

    def load(self) -> None:
        with self._lock:
            for held in (self._routine, self._events, self._urgent):  # in case an earlier try broke off
                held.clear()
            for entry in self.journal.read():
                match json.loads(entry):
                    case ["add" | "again" as verb, place, _, *values]:
                        self._hold(verb, place, Record(*values), entry)
                    case ["done", place]:
                        self._release(place)
                    case ["next", place]:
                        self._next_place = max(self._next_place, place)
                    case ["state", place, last_time, clock_set, starts]:
                        self._next_place = max(self._next_place, place)
                        self._last_stamp = last_time, clock_set
                        self._open = {_alarm_of(start): start for start in map(Record._make, starts)}
            self.dropped = 0  # those were counted when it happened
            if self.journal.behind:
                self.journal.rewrite(self._entries())

    def add(self, record: Record, made_s: float | None) -> Record:
        """Number a record and keep it. `made_s` is by the monotonic clock, or None for an earlier run's."""
        with self._lock:
            record = self._numbered(record)
            self._append("add", record, made_s and round(made_s, 2))
            if not record.routine:
                self.journal.sync()
            return record

    def end_alarms(self, why: str, now: Record | None = None) -> None:
        """Add an end for each start that has none, at the time of `now`, or else of the last record."""
        with self._lock:
            stamp, made_s = ((now.time, now.clock_set), time.monotonic()) if now else (self._last_stamp, None)
            for start in list(self._open.values()):
                self.add(end_of(start, why, *stamp), made_s)

    def add_again(self, records: Iterable[Record]) -> None:
        """Take back records that were set aside. Each keeps its id and its time.

        Where that would leave a receiver wrong about whether an alarm stands, one more record puts it right.
        """
        with self._lock:
            last_words: dict[tuple[str, str], Record] = {}
            for record in records:
                self._append("again", record, None)
                if record.kind == "alarm":
                    last_words[_alarm_of(record)] = record
            for alarm, word in last_words.items():
                if word.event == "end" and alarm in self._open:
                    self._append("again", self._numbered(self._open[alarm]), None)
                elif word.event != "end" and alarm not in self._open:
                    stamp = self._last_stamp if self._last_stamp[0] else (word.time, word.clock_set)
                    self._append("again", self._numbered(end_of(word, "It had ended earlier", *stamp)), None)
            self.journal.sync()

    def first(self, skipping: Container[str] = ()) -> Record | None:
        """What to send next: a current alarm or a test, else the oldest. No end passes a skipped start."""
        with self._lock:
            held_up: dict[tuple[str, str], int] = {}
            for entry in chain((self._events[place] for place in self._urgent), self._in_order()):
                record, place = _opened(entry), _place(entry)
                if record.id in skipping:
                    if record.kind == "alarm":
                        held_up.setdefault(_alarm_of(record), place)
                elif place <= held_up.get(_alarm_of(record), place):
                    return self._offer(entry)
            return None

    def newest_reading(self, skipping: Container[str]) -> Record | None:
        with self._lock:
            for entry in reversed(self._routine):
                if _opened(entry).id not in skipping:
                    return self._offer(entry)
            return None

    def is_urgent(self, record: Record) -> bool:
        return self._offered.get(record.id) in self._urgent

    def offered(self, record_id: str) -> Record | None:
        """A record that was given to a sender, and is still here."""
        with self._lock:
            if self._closed or (place := self._offered.get(record_id)) is None:
                return None
            return self._offer(self._events.get(place) or self._routine[self._index(place)])

    def remove(self, record_id: str) -> Record | None:
        """Let go of a record that was given to a sender. Any other id is ignored."""
        with self._lock:
            if record := self.offered(record_id):
                self._finish(self._offered[record_id])
            return record

    def withdraw_tests(self) -> None:
        """A test that got no answer must not hold up the rest."""
        with self._lock:
            for place in [place for place, record in self._urgent.items() if record.kind == "test"]:
                self._finish(place)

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

    def _numbered(self, record: Record) -> Record:
        return record._replace(run=self._run, seq=self._next_place)

    def _append(self, verb: str, record: Record, made_s: float | None) -> None:
        entry = _entry(verb, self._next_place, made_s, *record)
        self._hold(verb, self._next_place, record, entry)
        self.journal.append(entry)

    def _hold(self, verb: str, place: int, record: Record, entry: bytes) -> None:
        self._next_place = max(self._next_place, place + 1)
        if record.routine:
            self._routine.append(entry)
        else:
            self._events[place] = entry
        if verb == "add":
            self._last_stamp = record.time, record.clock_set
            self._follow(place, record)
        elif record.kind == "alarm":  # in line with the current ones, so that none is overtaken by old news
            self._urgent[place] = record
        if len(self) > self._capacity:
            self._release(_place(self._routine[0]) if self._routine else next(iter(self._events)))
            self.dropped += 1

    def _follow(self, place: int, event: Record) -> None:
        """News of an alarm goes first, unless it came and went unheard: then it is history."""
        if event.kind not in ("alarm", "test"):
            return
        alarm = _alarm_of(event)
        self._urgent[place] = event
        if event.event == "start":
            self._open[alarm] = event
        elif event.event == "end":
            self._open.pop(alarm, None)
            past = False
            for unheard, held in list(self._urgent.items()):
                if _alarm_of(held) == alarm and (past := past or held.event == "start"):
                    del self._urgent[unheard]

    def _offer(self, entry: bytes) -> Record:
        _, place, made_s, *values = json.loads(entry)
        record = Record(*values)
        self._offered[record.id] = place
        known = made_s is not None and record.run == self._run
        return record._replace(delay_s=round(max(0.0, time.monotonic() - made_s), 1) if known else None)

    def _index(self, place: int) -> int:
        return bisect_left(self._routine, place, key=_place)

    def _finish(self, place: int) -> None:
        self._release(place)
        self.journal.append(_entry("done", place))

    def _release(self, place: int) -> None:
        self._offered = {record_id: at for record_id, at in self._offered.items() if at != place}
        self._urgent.pop(place, None)
        if self._events.pop(place, None) is None:
            index = self._index(place)
            if index < len(self._routine) and _place(self._routine[index]) == place:
                del self._routine[index]

    def _in_order(self) -> Iterator[bytes]:
        return heapq.merge(self._routine, self._events.values(), key=_place)

    def _entries(self) -> Iterator[bytes]:
        yield from self._in_order()
        yield _entry("state", self._next_place, *self._last_stamp, list(self._open.values()))


def _alarm_of(record: Record) -> tuple[str, str]:
    return record.bed, record.alarm


def _entry(*values: object) -> bytes:
    return json.dumps(values, separators=(",", ":")).encode()


def _place(entry: bytes) -> int:
    return int(entry.split(b",", 2)[1])


def _opened(entry: bytes) -> Record:
    return Record(*json.loads(entry)[3:])
