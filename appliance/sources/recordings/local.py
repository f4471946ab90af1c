"""What every reader of a file checks first: that it is there, and whether it holds text."""

import codecs
import re
import stat
import zlib
from pathlib import Path

from appliance.errors import PulseboxError

HEAD_BYTES = 4096
SIGNAL_FORMAT = "pulsebox-signal"  # the name that a file of `pulsebox record` gives itself

_MARKED_ENCODINGS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_URL = re.compile(r"(?!file:)([a-z][a-z0-9+]+):/", re.I)  # a Path keeps one slash
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]|^YUV4MPEG2")  # bright raw pixels can pass for text


def read_head(path: Path) -> bytes:
    """The first bytes of an ordinary local file that has some."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise PulseboxError(f"{path}: this is a folder. Name a file in it.")
        if not stat.S_ISREG(mode):
            raise PulseboxError(f"{path}: this is a device or a pipe. Save the recording to a file first.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except FileNotFoundError:
        if url := _URL.match(str(path)):  # the rest of it can hold a camera's password
            raise PulseboxError(
                f"{url[1]}://...: network cameras and streams are not supported. "
                "Use a camera that is plugged in, or save the video to a file first."
            ) from None
        raise PulseboxError(f"{path}: no such file. Check the name; only local files are read.") from None
    except OSError as error:
        raise unreadable(path, error) from error
    if not head:
        raise PulseboxError(f"{path}: the file is empty. Record or copy it again.")
    return head


def unreadable(path: Path, error: OSError) -> PulseboxError:
    return PulseboxError(f"{path}: cannot be read: {error.strerror}. Check its permissions and its disk.")


def is_signal_file(head: bytes) -> bool:
    try:
        return SIGNAL_FORMAT.encode() in zlib.decompressobj(wbits=31).decompress(head, 40)  # 31 is gzip
    except zlib.error:
        return False


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    encoding = _likely_encoding(head)
    return None if _BINARY.search(head.decode(encoding, "replace")) else encoding


def _likely_encoding(head: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 of digits and Latin letters has a zero in nearly every other byte.
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # `head` may end inside a character
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
