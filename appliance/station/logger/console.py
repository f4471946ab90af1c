"""The logger on standard output: a table that is redrawn on a terminal, and elsewhere only the news."""

import os
import select
import shutil
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from appliance.station.logger.table import table
from appliance.station.logger.ward import Ward

DRAW_EVERY_S = 0.5
NEWS_SHOWN = 6
COLOURS = {"high": "1;97;41", "medium": "30;43", "low": "30;46", "ended": "1;31"}
BEEP_EVERY_S = {"high": 2, "medium": 10}


class Console:
    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._live = sys.stdout.isatty()
        self._news: deque[str] = deque(maxlen=NEWS_SHOWN)
        self._standing: list[str] = []
        self._shown: set[str] = set()  # the alerts that were on the screen
        self._drawn_s = self._beeped_s = 0.0

    def say(self, news: str) -> None:
        if self._live:
            self._news.append(f"{time.strftime('%H:%M:%S')} {news}")
        else:
            write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {news}\n")

    def announce(self, line: str) -> None:
        """A line that stays above the table."""
        if self._live:
            self._standing.append(line)
        else:
            write(f"{line}\n")

    def draw(self, title: str, notices: Callable[[], list[str]]) -> None:
        now_s = time.monotonic()
        # A terminal that is held by Ctrl-S, or behind a stalled connection, must not hold up the logging.
        if not self._live or now_s - self._drawn_s < DRAW_EVERY_S or not select.select([], [1], [], 0)[1]:
            return
        self._drawn_s = now_s
        if _enter_was_pressed():
            self._ward.acknowledge(self._shown, "the terminal")
        faults = notices()
        width, height = shutil.get_terminal_size()
        with self._ward.lock:
            self._ward.judge(now_s)
            waiting = [alert for _, alert in self._ward.alerts() if alert.acknowledged is None]
            self._shown = {alert.id for alert in waiting}
            sounding = next((alert.priority for alert in waiting if alert.sounding), "")
            hint = "Enter acknowledges the alarms." * bool(waiting and sys.stdin and sys.stdin.isatty())
            head = [f"{time.strftime('%H:%M:%S')} {title}", *self._standing, *faults, hint]
            foot = ["", *self._news.copy()]
            # The terminal wraps the head itself, since a link or a remedy is of no use cut short.
            taken = sum(1 + len(row) // width for row in head) + len(foot) + 1
            beds = table(self._ward, now_s, height - taken)
        rows = [
            *head,
            *(_coloured(line.text[: width - 1], line.urgency) for line in beds),
            *(row[: width - 1] for row in foot),
        ]
        # Overwriting each row, rather than clearing the screen, does not flicker.
        write("\x1b[H" + "".join(f"{row}\x1b[K\n" for row in rows) + "\x1b[J" + self._beep(sounding, now_s))

    def _beep(self, priority: str, now_s: float) -> str:
        if not priority or now_s - self._beeped_s < BEEP_EVERY_S[priority]:
            return ""
        self._beeped_s = now_s
        return "\a"


def write(text: str) -> None:
    with suppress(OSError):  # logging goes on when nobody is reading
        os.write(sys.stdout.fileno(), text.encode(sys.stdout.encoding, "replace"))


def _enter_was_pressed() -> bool:
    with suppress(OSError):  # standard input is no terminal of ours
        in_front = os.tcgetpgrp(0) == os.getpgrp()  # reading from the background would stop the process
        return bool(in_front and select.select([0], [], [], 0)[0] and b"\n" in os.read(0, 1024))
    return False


def _coloured(text: str, urgency: str) -> str:
    return f"\x1b[{COLOURS[urgency]}m{text}\x1b[0m" if urgency and not os.environ.get("NO_COLOR") else text
