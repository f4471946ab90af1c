"""What to send next to a receiver that says "not now". Pure: the caller brings the monotonic time.

Such an answer does not say whether the receiver is down or will never take this one message. So the same
message is sent again with back-off, and after a few tries another follows it as a probe. A receiver that
takes the probe works: the message is then parked, to be tried now and again while the rest go on.
"""

import math
from dataclasses import dataclass

from appliance.station.outbox import Outbox
from appliance.station.record import Record
from appliance.worker import Backoff

FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.25, 8.0  # while everything is refused
TRIES_BEFORE_PROBING = 3
FIRST_PARKED_S = 1.0
MAX_STRIKES = 9  # with the time in between doubling, a message gets about four minutes
MAX_PARKED = 100


@dataclass
class _Parked:
    reason: str
    due_s: float
    strikes: int = 1
    others_taken: bool = False  # since it was last refused. Without that, the fault may be the receiver's.


class Refusals:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._pauses = Backoff(FIRST_PAUSE_S, LONGEST_PAUSE_S)
        self._refused: dict[str, str] = {}  # the reasons by id, since a message was last taken
        self._count = 0
        self._resume_s = 0.0
        self._probing = False
        self._parked: dict[str, _Parked] = {}

    @property
    def parked(self) -> int:
        return len(self._parked)

    @property
    def reason(self) -> str:
        """The receiver's, once it has refused everything for some tries."""
        return next(iter(self._refused.values())) if self._count > TRIES_BEFORE_PROBING else ""

    def next(self, now_s: float) -> Record | None:
        """What to send now, if anything."""
        resting = {key for key, parked in self._parked.items() if now_s < parked.due_s}
        if not self._refused:
            return self._outbox.first(resting)
        tried = self._parked.keys() | self._refused.keys()
        untried = self._outbox.first(tried)
        if untried and self._outbox.is_urgent(untried):
            return untried
        if self._probing and untried:
            # Turn about, since a receiver can refuse a long run of messages, such as those that are too old.
            return (len(self._refused) % 2 == 0 and self._outbox.newest_reading(tried)) or untried
        return self._outbox.first(resting) if now_s >= self._resume_s else None

    def due_s(self, now_s: float) -> float:
        """When `next` may have something that it has not now."""
        times = [self._resume_s, *(parked.due_s for parked in self._parked.values())]
        return min((each for each in times if each > now_s), default=math.inf)

    def taken(self, record_id: str, now_s: float) -> None:
        """The receiver has dealt with a message, by accepting it or by rejecting it for good."""
        oldest = next(iter(self._refused), record_id)
        if self._probing and oldest != record_id:
            self._parked[oldest] = _Parked(self._refused[oldest], now_s + FIRST_PARKED_S)
        self._parked = {
            key: each for key, each in self._parked.items() if key != record_id and self._outbox.offered(key)
        }
        for parked in self._parked.values():
            parked.others_taken = True
        self._refused, self._count, self._probing = {}, 0, False
        self._pauses.reset()

    def refused(self, record_id: str, reason: str, now_s: float) -> None:
        if parked := self._parked.get(record_id):
            parked.reason, parked.due_s = reason, now_s + FIRST_PARKED_S * 2**parked.strikes
            parked.strikes += parked.others_taken
            parked.others_taken = False
            return
        again = record_id in self._refused
        self._refused[record_id] = reason
        self._count += 1
        self._probing = again and self._count >= TRIES_BEFORE_PROBING
        if again or self._count == 1:
            self._resume_s = now_s + self._pauses.next_s()
        if len(self._refused) > MAX_PARKED:  # a long outage: the probes may begin again
            self._refused = dict(list(self._refused.items())[:1])

    def hopeless(self) -> dict[str, str]:
        """The reasons, by id, of the parked messages that it is time to set aside. It forgets them."""
        surplus = list(self._parked)[:-MAX_PARKED]
        ids = [key for key, each in self._parked.items() if each.strikes >= MAX_STRIKES or key in surplus]
        return {key: self._parked.pop(key).reason for key in ids}

    def park(self, record_id: str, reason: str, now_s: float) -> None:
        """Keep a message out of the way that could not be set aside."""
        self._parked[record_id] = _Parked(reason, now_s + FIRST_PARKED_S * 2**MAX_STRIKES)
