"""A bed's name where only some characters may stand, and the id that tells two boxes of one name apart."""

import hashlib
import re
import uuid
from contextlib import suppress
from pathlib import Path

MAX_BYTES = 160  # leaves room for a date in a file's name
# A copied card has its original's machine id, but sits in a Pi with another serial number.
IDENTITIES = ("/etc/machine-id", "/sys/firmware/devicetree/base/serial-number")


def slug(bed: str) -> str:
    """One level of a topic, or part of a file's name. Different names give different slugs."""
    escaped = re.sub(r"[^\w -]", lambda m: "%" + m[0].encode(errors="replace").hex("%").upper(), bed)
    if len(escaped.encode()) <= MAX_BYTES:
        return escaped
    return f"{escaped.encode()[: MAX_BYTES - 13].decode(errors='ignore')}~{digest(bed)}"


def digest(text: str) -> str:
    """Twelve hex digits, for ids that take nothing else."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def box_id(state_dir: Path) -> str:
    """The same at each start. It is not stored, so it needs no disk and does not travel with a backup."""
    machine = ""
    for path in IDENTITIES:
        with suppress(OSError):
            machine += Path(path).read_text(errors="replace").strip()
    return digest(f"pulsebox {machine or uuid.getnode()} {state_dir.resolve()}")
