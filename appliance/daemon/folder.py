"""The state folder, which one running box has to itself."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.errors import PulseboxError


@contextmanager
def claimed(state_dir: Path) -> Iterator[None]:
    """Make the folder and lock it. The lock needs no space on the disk, and goes when the process does."""
    try:
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle = os.open(state_dir, os.O_RDONLY)
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise PulseboxError(f"State folder {state_dir}: {cause}. Give another with --state-dir.") from error
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise PulseboxError(
                f"State folder {state_dir}: in use by another pulsebox. Stop it, or give another --state-dir."
            ) from error
        yield
    finally:
        os.close(handle)
