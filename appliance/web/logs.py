"""Searching and downloading the log files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import Field
from werkzeug import Response

from appliance.web.operations import Input, download, operation
from appliance.web.site import site

LEVELS = ("info", "warning", "error", "critical")
RECORD = re.compile(r"^(\d\S+) ([A-Z]+) (.*(?:\n[ \t].*)*)", re.MULTILINE)


class Search(Input):
    level: Literal["info", "warning", "error"] = Field("info", description="The least level to include.")
    search: str = Field("", max_length=200, description="Text that the message must hold, in any case.")
    limit: int = Field(300, ge=1, le=2000)


@dataclass(frozen=True)
class LogRecord:
    time: str
    level: str
    message: str


@operation("GET", "/logs")
def logs(query: Search) -> list[LogRecord]:
    """The newest records that match, newest first."""
    files = tuple(site().box.log_files())
    return _found(query, files, tuple(map(_version, files)))


@operation("GET", "/logs.txt", produces="text/plain")
def logs_text() -> Response:
    """All that the log holds, oldest first."""
    return download(whole_log(site().box.log_files()), "log.txt", "text/plain")


def whole_log(files: Sequence[Path]) -> str:
    return "".join(map(_read, files))


@lru_cache(maxsize=4)
def _found(query: Search, files: tuple[Path, ...], _versions: object) -> list[LogRecord]:
    """Cached until a file changes, since an open page asks again every two seconds."""
    levels, text = LEVELS[LEVELS.index(query.level) :], query.search.casefold()
    found = (
        each for each in _newest_first(files) if each.level in levels and text in each.message.casefold()
    )
    return list(islice(found, query.limit))


def _newest_first(files: Sequence[Path]) -> Iterator[LogRecord]:
    for path in reversed(files):
        for time, level, message in reversed(RECORD.findall(_read(path))):
            yield LogRecord(time, level.lower(), message)


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:  # rotated away just now
        return ""


def _version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
