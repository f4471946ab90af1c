"""Whether an alarm could be heard anywhere."""

import time
from collections.abc import Sequence
from math import inf

from appliance.events import Check, Mode

NAME = "Alarm sound"
PAGE_S = 20  # a page that can sound says so every few seconds


class Hearing:
    def __init__(self) -> None:
        self._page_s = -inf

    def page_listens(self) -> None:
        self._page_s = time.monotonic()

    def check(self, mode: Mode, outputs: Sequence[str]) -> Check:
        """`outputs` names those that work and can raise an alarm."""
        if mode == "kiosk":
            return Check(NAME, "skipped", "A kiosk raises no alarms.")
        page = ["an open page"] if time.monotonic() - self._page_s < PAGE_S else []
        if ways := [*outputs, *page]:
            return Check(NAME, "ok", f"An alarm would reach {' and '.join(ways)}.")
        remedy = "Set up a buzzer, a phone or a nurse station, or keep the page open with its sound allowed."
        return Check(NAME, "warning", "No alarm could be heard anywhere.", remedy)
