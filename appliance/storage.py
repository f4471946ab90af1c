"""Writing files so that a crash or a power cut leaves the old one or the new one, never half."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(
    path: Path, *, mode: int = 0o644, durable: bool = True, keep_mode: bool = True
) -> Iterator[Path]:
    """Yield a draft beside `path` that takes its place if the block succeeds, and vanishes if not.

    The draft has the same suffix, for writers that choose a format by it. A file that is replaced keeps its
    permissions, with `keep_mode`; a new one gets `mode`. Without `durable` nothing is synced, which spares
    the SD card.
    """
    path = path.resolve()
    handle, name = tempfile.mkstemp(prefix=".draft-", suffix=path.suffix, dir=path.parent)
    os.close(handle)
    draft = Path(name)
    try:
        yield draft
        if path.exists():
            old = path.stat()
            mode = stat.S_IMODE(old.st_mode) if keep_mode else mode
            if os.geteuid() == 0:  # a command run with sudo must not lock the service out of its own file
                os.chown(draft, old.st_uid, old.st_gid)
        draft.chmod(mode)
        if durable:
            sync(draft)
        draft.replace(path)
        if durable:
            sync(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Push a file's content, or a folder's list of names, to the disk."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
