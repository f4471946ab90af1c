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
        self._last_by_run: dict[str, int] = {}
        self._last: int | None = None
        self._ahead: set[int] = set()

    def missed_before(self, run: str, seq: int, *, routine: bool) -> int:
        if not routine:
            self._ahead.add(seq)
            return 0
        # A new run counts on from the one before, or from 1 again if the box lost its outbox.
        last = self._last_by_run.get(run, seq if self._last is None else min(self._last, seq))
        self._last = self._last_by_run[run] = max(last, seq)
        passed = {number for number in self._ahead if number < seq}
        self._ahead -= passed
        return max(0, seq - last - 1 - sum(number > last for number in passed))
