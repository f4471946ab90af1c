"""Which of a file's columns is which, from its headings."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_STAND_IN_RANK = 3  # worse than any pattern of the column itself


def words(heading: str) -> str:
    """A heading as plain lower-case words: `Durée (ms)` is `duree ms`, and `pulseRate` is `pulse rate`."""
    if re.fullmatch(r"(com|org)(\.\w+){2,}", heading):  # as in com.samsung.health.heart_rate.start_time
        heading = heading.rpartition(".")[2]
    plain = unicodedata.normalize("NFKD", heading).replace("\u03bc", "u").encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower()))


def containing(wanted: str, unless: str) -> str:
    """A pattern for the headings that have one of the words `wanted`, and none of `unless`."""
    return rf"(?!.*\b({unless})\b).*\b({wanted})\b.*"


class Match(NamedTuple):
    rank: int  # 0 for a heading that can mean nothing else
    places: list[int]


@dataclass(frozen=True)
class Columns:
    """The columns to look for in one kind of file. The time is `t`."""

    kind: str  # what the file was expected to be
    patterns: Mapping[str, Sequence[str]]  # for the `words` of each column's heading, the surest first
    required: Mapping[str, Collection[str]]  # each with the columns that can stand in for it
    named: Mapping[str, str] = field(default_factory=dict)  # headings that the user gave
    remedy: str = ""  # for when a column is missing or in doubt
    prefer_clock: bool = False  # of several time columns, take the first with a time of day

    def rank(self, name: str, heading: str) -> int | None:
        plain = words(heading)
        if (wanted := self.named.get(name)) is not None:
            return 0 if heading.casefold() == wanted.casefold() or plain == words(wanted) != "" else None
        if any(self.rank(other, heading) == 0 for other in self.named):
            return None
        return next(
            (n for n, pattern in enumerate(self.patterns[name]) if re.fullmatch(pattern, plain)), None
        )

    def is_heading(self, name: str, text: str) -> bool:
        """Whether `text` names the column, and is not merely what any column could be called."""
        return self.rank(name, text) in (0, 1)

    def matches(self, header: Sequence[str]) -> dict[str, Match]:
        """The best headings for each column that has any."""
        found = {}
        for name in self.patterns:
            ranks = [self.rank(name, heading) for heading in header]
            if (best := min((rank for rank in ranks if rank is not None), default=None)) is not None:
                found[name] = Match(best, [place for place, rank in enumerate(ranks) if rank == best])
        return found

    def missing(self, found: Collection[str]) -> list[str]:
        lacking = [name for name, others in self.required.items() if not {name, *others} & set(found)]
        return list(dict.fromkeys([*(name for name in self.named if name not in found), *lacking]))

    def doubt(self, found: Mapping[str, Match]) -> int:
        """0 for a line that is surely the header."""
        return sum(found[name].rank if name in found else _STAND_IN_RANK for name in self.required)
