"""The daemon's side of notifications: snapshots in, and the state of each address out."""

import threading
from collections import deque

from appliance.errors import Fault, FaultError
from appliance.events import Check, Snapshot
from appliance.notifications.messages import AlarmNews, News, merged
from appliance.notifications.sending import Message, Sending
from appliance.settings.notifications import Notifications
from appliance.worker import Backoff, Worker

NAME = "Notifications"
FIRST_RETRY_S, LONGEST_RETRY_S = 2, 30
MAX_WAITING = 20  # beyond these the oldest go; an alarm that still stands comes again as a reminder
_OFF = Check(NAME, "skipped", "No address is set.")


class Notifier:
    """Each address has its own worker, so that a dead one delays no other."""

    def __init__(self, settings: Notifications) -> None:
        self._news = AlarmNews()
        self._testing = threading.Lock()  # each test takes a process for each address
        self._recipients = [_Recipient(*each) for each in enumerate(settings.addresses.split(), 1)]

    def start(self) -> None:
        for recipient in self._recipients:
            recipient.worker.start()

    def close(self) -> None:
        for recipient in self._recipients:
            recipient.close()

    def publish(self, snapshot: Snapshot) -> None:
        """Take every snapshot, once. Never blocks."""
        for news in self._news.of(snapshot):
            for recipient in self._recipients:
                recipient.post(news)

    @property
    def working(self) -> bool:
        """Whether there is an address that has not failed."""
        return any(recipient.fault is None for recipient in self._recipients)

    def check(self) -> Check:
        if not self._recipients:
            return _OFF
        if fault := next((each.fault for each in self._recipients if each.fault), None):
            return Check.of(NAME, fault)
        return Check(NAME, "ok", f"Alarms go to {', '.join(each.service for each in self._recipients)}.")

    def test(self, bed: str) -> Check:
        """Send a message to each address, and say whether all arrived."""
        message = Message(f"{bed}: Test", f"This is a test. Alarms from {bed} will arrive like this.", "info")
        with self._testing:
            for recipient, sending in [(each, each.begin(message)) for each in self._recipients]:
                recipient.finish(sending)
        check = self.check()
        return Check(NAME, "ok", "The test was sent. Look at the phone.") if check.level == "ok" else check


class _Recipient:
    def __init__(self, number: int, address: str) -> None:
        self.service = address.partition("://")[0]  # the one part of an address that is no secret
        self.fault: Fault | None = None  # of the last try, whether an alarm's or a test's
        self._part = f"Notification address {number} ({self.service})"
        self._address = address
        self._waiting: deque[News] = deque(maxlen=MAX_WAITING)
        self._posted = threading.Condition()
        self._sending: Sending | None = None
        backoff = Backoff(FIRST_RETRY_S, LONGEST_RETRY_S)
        self.worker = Worker(self._part, self._deliver, backoff=backoff, essential=False)

    def post(self, news: News) -> None:
        with self._posted:
            if not (news.reminder and any(each.kind == news.kind for each in self._waiting)):
                self._waiting.append(news)
                self._posted.notify()

    def close(self) -> None:
        self.worker.stop()
        with self._posted:
            self._posted.notify()
            if self._sending:
                self._sending.cancel()

    def begin(self, message: Message) -> Sending:
        try:
            return Sending(self._address, message)
        except OSError as error:
            self.fault = Fault(self._part, f"Apprise could not be started: {error.strerror}")
            raise FaultError(self.fault) from error

    def finish(self, sending: Sending) -> None:
        cause = sending.failure()
        self.fault = Fault(self._part, cause, "Check the address and the network.") if cause else None

    def _deliver(self) -> None:
        while True:
            with self._posted:
                self._posted.wait_for(lambda: self._waiting or self.worker.stopping)
                batch = list(self._waiting)
            if self.worker.stopping:
                return
            self._sending = self.begin(merged(batch))
            self.finish(self._sending)
            if (fault := self.fault) and not self.worker.stopping:
                raise FaultError(fault)
            with self._posted:
                for news in batch:
                    if self._waiting and self._waiting[0] is news:
                        self._waiting.popleft()
            self.worker.working()
