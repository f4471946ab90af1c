"""Words that do not fit are cut into lines, and lines take turns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias, TypeVar

Page = TypeVar("Page")
Fits: TypeAlias = Callable[[str], bool]  # equal ones must be equal as keys, since pages are cached

PAGE_S = 2.5  # long enough to copy down a few characters
# A sentence breaks between words, and an address after its scheme and before its port.
_BREAKS = re.compile(r"(?<= )|(?<=://)|(?=:\d+$)")


@dataclass(frozen=True)
class Columns:
    """The room of a panel whose letters all have one width."""

    count: int

    def __call__(self, text: str) -> bool:
        return len(text) <= self.count


def turn(pages: Sequence[Page], now_s: float) -> Page:
    return pages[int(now_s / PAGE_S) % len(pages)]


@lru_cache(maxsize=64)
def paginate(text: str, fits: Fits) -> tuple[str, ...]:
    lines = [""]
    for word in _BREAKS.split(text):
        for piece in [word] if fits(word.strip()) else word:  # a word that fits no line breaks anywhere
            if not fits((lines[-1] + piece).strip()):
                lines.append("")
            lines[-1] += piece
    return tuple(filter(None, map(str.strip, lines)))
