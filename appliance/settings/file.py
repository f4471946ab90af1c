"""The text of a settings file: TOML with a format version, as any editor saves it."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from appliance.errors import PulseboxError
from appliance.migration import Format
from appliance.settings.schema import SECTION_HELP

FORMAT: Format[dict[str, object]] = Format("Settings file")  # a step takes the values by dotted key
MAX_BYTES = 64 * 1024  # a file that holds every setting takes about 2 KiB

BLANK = f"""# Pulsebox settings. What is left out has its default. Edits apply within seconds.
format_version = {FORMAT.version}
""".encode()
_PASTED = re.compile("[\u00a0\u2018\u2019\u201c\u201d]")  # from a document, and hard to see in an editor


def parse(data: bytes) -> dict[str, object]:
    """The values in a file, by today's dotted keys. They are not validated."""
    version, values = _as_written(data)
    return FORMAT.upgraded(values, version)


def version_of(data: bytes) -> int:
    return _as_written(data)[0]


def migrated(data: bytes) -> bytes:
    """A valid file in today's format, with its comments."""
    version, old = _as_written(data)
    if version == FORMAT.version:
        return data
    new = FORMAT.upgraded(dict(old), version)
    changes = {key: new.get(key) for key in old | new if new.get(key) != old.get(key)}
    return edited(data, changes | {"format_version": FORMAT.version})


def is_empty(data: bytes) -> bool:
    """Whether a valid file holds nothing but white space."""
    return not _decode(data).strip()


def _as_written(data: bytes) -> tuple[int, dict[str, object]]:
    text = _decode(data)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Retype any curly quote or no-break space." if _PASTED.search(text) else ""
        raise PulseboxError(f"Not valid TOML: {error}.{hint}") from error
    version = document.pop("format_version", 1)
    if type(version) is not int or version < 1:
        raise PulseboxError(f"format_version: Must be {FORMAT.version}, without quotes.")
    if version > FORMAT.version:
        raise PulseboxError(f"Format {version} is from a newer Pulsebox, which is needed to read it.")
    values: dict[str, object] = {}
    for name, value in document.items():
        if isinstance(value, dict) and (value or name in SECTION_HELP):
            values |= {f"{name}.{key}": inner for key, inner in value.items()}
        else:
            values[name] = value
    return version, values


def edited(data: bytes, changes: Mapping[str, object]) -> bytes:
    """A valid file with these values put in, and its comments, order, encoding and line ends as they were.

    A value of None takes its key out.
    """
    import tomlkit  # slow to import, and needed only to save

    document: Any = tomlkit.parse(_decode(data).rstrip("\n") + "\n")
    document.setdefault("format_version", FORMAT.version)
    for key, value in changes.items():
        section, _, name = key.rpartition(".")
        if value is None:
            del (document[section] if section else document)[name]
            continue
        if section and section not in document:
            document[section] = tomlkit.table()
        # Escaped here, since tomlkit writes TOML 1.1's \e, which tomllib refuses.
        item = tomlkit.value(_quoted(value)) if isinstance(value, str) else value
        (document[section] if section else document)[name] = item
    encoding = _encoding(data)
    line_end = "\r\n" if "\r\n" in data.decode(encoding) else "\n"
    return tomlkit.dumps(document).replace("\n", line_end).encode(encoding)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"


def _decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise PulseboxError(f"Larger than {MAX_BYTES // 1024} KiB, so not a settings file.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise PulseboxError(f"Line {line} is not UTF-8. Save the file as UTF-8.") from error
    if "\0" in text:
        raise PulseboxError("Not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
