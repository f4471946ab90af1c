"""One line on the terminal that tells how far a recording has been read. click's bar needs a known end."""

import shutil
import sys
import time
from typing import Self

REDRAW_S = 0.1
BAR_CELLS = 20


class Progress:
    """Draws on standard error if that is a terminal, and wipes its line at the end."""

    def __init__(self, label: str, total_s: float | None, *, hidden: bool = False) -> None:
        self._label = label
        self._total_s = total_s
        self._shown = not hidden and sys.stderr.isatty()
        self._next_draw_s = 0.0

    def __enter__(self) -> Self:
        self.show(0)
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def show(self, done_s: float, note: str = "") -> None:
        if time.monotonic() < self._next_draw_s:
            return
        self._next_draw_s = time.monotonic() + REDRAW_S
        if self._total_s:
            share = min(max(done_s / self._total_s, 0), 1)
            done = f"[{'#' * round(share * BAR_CELLS):-<{BAR_CELLS}}] {share:4.0%}"
        else:
            done = f"{done_s:.0f} s"
        self._draw(f"{self._label}  {done}  {note}")

    def _draw(self, line: str) -> None:
        if self._shown:
            # A line that wraps could not be drawn over, so a long name loses its start.
            sys.stderr.write(f"\r\x1b[K{line[1 - shutil.get_terminal_size().columns :]}")
            sys.stderr.flush()
