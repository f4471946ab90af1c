"""What sequence numbers tell a logger: which records it has, and which it will never get."""

from bisect import bisect_right


class Seen:
    """A set of record ids, held as stretches of numbers so that a day of them takes a few bytes."""

    def __init__(self) -> None:
        self._edges: dict[str, list[int]] = {}  # by run: start, stop, start, stop...

    def add(self, run: str, seq: int) -> bool:
        """Whether it is new."""
        edges = self._edges.setdefault(run, [])
        at = bisect_right(edges, seq)
        if at % 2:
            return False
        joins_before = at > 0 and edges[at - 1] == seq
        joins_after = at < len(edges) and edges[at] == seq + 1
        edges[at - joins_before : at + joins_after] = [seq] * (not joins_before) + [seq + 1] * (
            not joins_after
        )
        return True


class Gaps:
    """Finds one bed's gaps. Only a routine record proves one, since an alarm may have jumped the queue."""

    def __init__(self) -> None:
        self._judged: dict[str, range] = {}  # by run: the numbers that have come or been counted as missed
        self._next: int | None = None
        self._ahead: set[int] = set()

    def missed_before(self, run: str, seq: int, *, routine: bool) -> int:
        """For a record that is no duplicate. -1 if it was counted as missed: a broker can swap two."""
        # A new run counts on from the one before, or from 1 again if the box lost its outbox.
        first = seq if self._next is None else min(self._next, seq)
        judged = self._judged.get(run, range(first, first))
        if seq < judged.stop:
            return -(seq in judged)
        if not routine:
            self._ahead.add(seq)
            return 0
        self._judged[run], self._next = range(judged.start, seq + 1), seq + 1
        passed = {number for number in self._ahead if number < seq}
        self._ahead -= passed
        return seq - judged.stop - sum(number >= judged.stop for number in passed)
