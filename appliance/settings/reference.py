"""Writes the tables of the settings page: `python -m appliance.settings.reference docs/settings.md`."""

import json
import sys
from pathlib import Path

from appliance.settings.schema import ENTRIES, SECTION_HELP, Entry

MARK = "<!-- Generated from here on: python -m appliance.settings.reference docs/settings.md -->\n"


def regenerated(page: str) -> str:
    """The page with everything after its mark made anew from the schema."""
    lines = []
    for section, help in SECTION_HELP.items():
        lines += ["", f"## `[{section}]`" if section else "## Top level", "", help, ""]
        lines += ["| Setting | Default | Values | Meaning |", "|---|---|---|---|"]
        lines += [_row(entry) for entry in ENTRIES.values() if entry.section == section]
    return page.partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


def _row(entry: Entry) -> str:
    marks = {"secret": entry.secret, "file only": entry.file_only, "needs a restart": entry.restart}
    notes = ", ".join(mark for mark, holds in marks.items() if holds)
    meaning = entry.help.replace("|", "\\|").replace("<", "&lt;") + (f" *({notes})*" if notes else "")
    return f"| `{entry.name}` | `{json.dumps(entry.default)}` | {_values(entry)} | {meaning} |"


def _values(entry: Entry) -> str:
    if entry.choices:
        values = ", ".join(f"`{choice}`" for choice in entry.choices)
    elif entry.minimum is not None and entry.maximum is not None:
        values = f"{entry.minimum:,} to {entry.maximum:,}"
    else:
        values = {bool: "`true`, `false`", str: "text"}.get(entry.kind, "a number")
    return f"{values} {entry.unit}".strip()


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(regenerated(path.read_text("utf-8")), "utf-8")
