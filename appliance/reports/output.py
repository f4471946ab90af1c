"""Output files that never replace an input and are never left half written."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.errors import PulseboxError
from appliance.storage import replacing

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_output(path: Path, *inputs: Path) -> None:
    """Refuse, before any slow work, a path that `writing` could not or must not write."""
    try:
        if path.exists():
            if any(other.exists() and path.samefile(other) for other in inputs):
                raise PulseboxError(f"{path}: this is the input, which would be lost. Choose another name.")
            if not path.is_file():
                raise PulseboxError(f"{path}: this is a folder or a device. Name a file to write.")
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise PulseboxError(f"{path}: there is no folder {folder}. Make it first.")
        if not os.access(folder, os.W_OK):
            raise PulseboxError(f"{path}: the folder {folder} cannot be written to. Choose another.")
    except OSError as error:
        raise unwritable(path, error) from error


def check_picture(path: Path, *inputs: Path) -> None:
    check_output(path, *inputs)
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise PulseboxError(f"{path}: not a kind of picture that can be drawn. End it in .png, .svg or .pdf.")


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` if the block succeeds."""
    try:
        with replacing(path, mode=_usual_mode()) as draft:
            yield draft
    except OSError as error:
        raise unwritable(path, error) from error


def print_now(text: str) -> None:
    """Write to standard output without delay, so that whoever reads it can follow along."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        raise  # as after `| head`: click ends quietly
    except OSError as error:
        sys.stdout = None  # or Python tries the text again as it exits, and prints a second error
        raise unwritable("Standard output", error) from error


def unwritable(name: Path | str, error: OSError) -> PulseboxError:
    cause = error.strerror or error
    return PulseboxError(
        f"{name}: cannot be written: {cause}. Check the name, the permissions and the space."
    )


def _usual_mode() -> int:
    umask = os.umask(0o077)  # it can be read only by setting it
    os.umask(umask)
    return 0o666 & ~umask
