"""How long to wait for an acknowledgement before resending, so that a slow receiver is not swamped."""

from dataclasses import dataclass

from appliance.station.record import Record

FORGETTING = 0.75  # of the slowest answer, at each quicker one


@dataclass
class Flight:
    """A record that has been sent and not answered."""

    record: Record
    sent_s: float  # for the first time
    resent: bool = False


class Patience:
    """Never less than the setting. As in TCP, it doubles at each resend and follows the answers' pace."""

    def __init__(self, least_s: float, most_s: float) -> None:
        self.wait_s = self._least_s = least_s
        self._most_s = max(most_s, 2 * least_s)
        self._slowest_s = 0.0

    def resent(self) -> None:
        self.wait_s = min(2 * self.wait_s, self._most_s)

    def answered(self, flight: Flight, now_s: float) -> None:
        """After a resend the delay may have been a loss, so it counts for the next record alone."""
        took_s = now_s - flight.sent_s
        if not flight.resent:
            self._slowest_s = max(took_s, FORGETTING * self._slowest_s)
        self.wait_s = min(max(self._least_s, 2 * took_s, 2 * self._slowest_s), self._most_s)
