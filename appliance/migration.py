"""Bringing what an earlier release stored up to date: a copy is kept first, and then all changes or none."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from appliance.errors import Fault, FaultError
from appliance.storage import replacing

Content = TypeVar("Content")


class NewerFile(FaultError):
    """A later release wrote the file. It is not damaged, so it must be neither changed nor set aside."""


@dataclass(frozen=True)
class Format(Generic[Content]):
    """One kind of stored file. `steps[0]` makes version 2 of version 1's content, and so on."""

    name: str  # "Outbox"
    steps: tuple[Callable[[Content], Content], ...] = ()

    @property
    def version(self) -> int:
        return len(self.steps) + 1

    def refuse_newer(self, path: Path, found: int) -> None:
        if found > self.version:
            cause = f"format {found} is from a newer Pulsebox, and the file is left as it is"
            raise NewerFile(Fault(f"{self.name} {path}", cause, "Upgrade, or move the file away."))

    def upgraded(self, content: Content, found: int) -> Content:
        """The content of a file of version `found`, as today's version has it."""
        for step in self.steps[found - 1 :]:
            content = step(content)
        return content

    def migrate(self, path: Path, found: int, content: Content, dump: Callable[[Content], bytes]) -> Content:
        """Upgrade what was read from `path`, and the file too. Raises NewerFile, or OSError from the disk."""
        self.refuse_newer(path, found)
        if found < self.version:
            content = self.upgraded(content, found)
            keep_copy(path, found)
            with replacing(path) as draft:
                draft.write_bytes(dump(content))
        return content


def keep_copy(path: Path, version: int) -> None:
    """Copy a file that is about to leave `version`, for whoever goes back to the earlier release."""
    with copying(path, version) as draft:
        shutil.copyfile(path, draft)


@contextmanager
def copying(path: Path, version: int) -> Iterator[Path]:
    """Yield a draft to write that copy in. It becomes `<name>.v<version>`, as private as the file itself."""
    status = path.stat()
    with replacing(path.with_name(f"{path.name}.v{version}"), mode=stat.S_IMODE(status.st_mode)) as draft:
        yield draft
        if os.geteuid() == 0:  # made with sudo, it must still be the service's
            os.chown(draft, status.st_uid, status.st_gid)
