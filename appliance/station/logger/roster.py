"""What the station keeps beside the beds' folders: the roster, and who acknowledged what."""

import json
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter

from appliance.errors import PulseboxError
from appliance.migration import Format
from appliance.station.link import cause
from appliance.station.logger.bed import Listing
from appliance.station.logger.files import last_record, recent_files
from appliance.station.logger.ward import Acknowledgement, Ward, by_name
from appliance.storage import replacing

# No bed's folder has a dot in its name.
ROSTER, ACKNOWLEDGEMENTS = "roster.json", "acknowledgements.jsonl"
FORMAT = Format[Any]("Roster")
ACKNOWLEDGEMENTS_VERSION = 1
SAVE_EVERY_S = 1.0
EXPECTED_S = 86_400  # without a roster, a bed that was logged this lately is expected


@dataclass
class _Stored:
    version: int
    beds: list[Listing]


class Acknowledged(BaseModel):
    """One line of the acknowledgements."""

    version: int = ACKNOWLEDGEMENTS_VERSION
    time: datetime
    bed: str  # as the station showed it
    folder: str
    alarm: str
    priority: str
    began: datetime
    ended: datetime | None
    by: str


class RosterFile:
    def __init__(self, folder: Path, ward: Ward) -> None:
        self.fault = ""
        self.damage = ""
        self._folder = folder
        self._path = folder / ROSTER
        self._ward = ward
        self._schema = TypeAdapter(_Stored)
        self._saved = b""
        self._saved_s = -math.inf

    def load(self) -> None:
        try:
            self._ward.restore(self._read())
        except OSError as error:
            raise PulseboxError(f"Roster {self._path}: {cause(error)}. Check the folder.") from error

    def keep(self, *, now: bool = False) -> None:
        """Save what has changed. A disk that fails is tried again, and `fault` says so meanwhile."""
        ward, due = self._ward, time.monotonic() - self._saved_s >= SAVE_EVERY_S
        if not (now or due or (ward.edited and not self.fault)):
            return
        self._saved_s = time.monotonic()
        with ward.lock:
            content = self._schema.dump_json(_Stored(FORMAT.version, ward.listings()), indent=1)
            unsaved = ward.acknowledgements.copy()
        try:
            if unsaved:
                _append(self._folder / ACKNOWLEDGEMENTS, unsaved)
                del ward.acknowledgements[: len(unsaved)]
            if content != self._saved:
                with replacing(self._path, mode=0o640) as draft:
                    draft.write_bytes(content)
            self._saved, self.fault = content, ""
        except OSError as error:
            self.fault = f"Cannot save the roster or acknowledgements in {self._folder}: {cause(error)}."

    def _read(self) -> list[Listing]:
        try:
            content = json.loads(self._path.read_bytes())
            FORMAT.refuse_newer(self._path, content["version"])
            beds = self._schema.validate_python(FORMAT.upgraded(content, content["version"])).beds
            if len({(bed.name, bed.twin) for bed in beds if bed.name}) < len(beds):
                raise ValueError
            return beds
        except FileNotFoundError:
            pass
        except (ValueError, TypeError, KeyError):
            paths = (self._path.with_name(f"{ROSTER}.damaged-{number}") for number in count(1))
            aside = self._path.rename(next(path for path in paths if not path.exists()))
            self.damage = (
                f"The roster was damaged, and is kept as {aside}. "
                "Only the beds logged in the last day are expected now. Check that none is missing."
            )
        return sorted(_lately_logged(self._folder), key=lambda bed: (by_name(bed.name), bed.twin))


def acknowledged(folder: Path) -> Iterator[Acknowledged]:
    """Oldest first."""
    with suppress(FileNotFoundError), (folder / ACKNOWLEDGEMENTS).open("rb") as file:
        for line in file:
            with suppress(ValueError):  # cut short by a crash
                yield Acknowledged.model_validate_json(line)


def _append(path: Path, acknowledgements: list[Acknowledgement]) -> None:
    with path.open("a+b") as file:
        torn = file.tell() > 0 and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
        file.write(b"\n" * torn + b"".join(_line(each) for each in acknowledgements))
        file.flush()
        os.fsync(file.fileno())


def _line(each: Acknowledgement) -> bytes:
    alert = each.alert
    line = Acknowledged(
        time=_local(alert.acknowledged or 0),
        bed=each.title,
        folder=each.folder,
        alarm=alert.kind,
        priority=alert.priority,
        began=_local(alert.since),
        ended=None if alert.ended is None else _local(alert.ended),
        by=each.by,
    )
    return line.model_dump_json().encode() + b"\n"


def _local(unix_time: float) -> datetime:
    return datetime.fromtimestamp(int(unix_time)).astimezone()


def _lately_logged(folder: Path) -> Iterator[Listing]:
    """The roster of a folder that has none, such as one of release 0.1."""
    found: dict[tuple[str, int], Listing] = {}
    for path in (path for bed in folder.iterdir() for path in recent_files(bed)[-1:]):
        if time.time() - path.stat().st_mtime < EXPECTED_S and (record := last_record(path)):
            twin = int(suffix[1]) if (suffix := re.search(r" \(([0-9]+)\)$", path.parent.name)) else 1
            kiosk = record.kind in ("heartbeat", "kiosk")
            found[record.bed, twin] = Listing(
                record.bed, twin, box=record.box, runs=[record.run], kiosk=kiosk, has_results=kiosk
            )
    return iter(found.values())
