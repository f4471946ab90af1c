"""Writes the manifest without which Raspberry Pi Imager 2 offers no Wi-Fi, host name or time zone.

    manifest.py UNPACKED_IMAGE PACKED_IMAGE INIT_FORMAT

The fields are those of rpi-imager's doc/json-schema/os-list-schema.json.
"""

import hashlib
import json
import shutil
import sys
import tomllib
from datetime import date
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BOARDS = {
    "pi5-64bit": "Raspberry Pi 5",
    "pi4-64bit": "Raspberry Pi 4",
    "pi3-64bit": "Raspberry Pi 3 or Zero 2 W",
}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def manifest(unpacked: Path, packed: Path, icon: Path, init_format: str) -> dict[str, object]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    boards = [
        {"name": name, "description": "64-bit", "icon": icon.as_uri(), "tags": [tag]}
        for tag, name in BOARDS.items()
    ]
    image = {
        "name": f"Pulsebox {project['version']}",
        "description": project["description"],
        "icon": icon.as_uri(),
        "url": packed.as_uri(),
        "extract_size": unpacked.stat().st_size,
        "extract_sha256": sha256(unpacked),
        "image_download_size": packed.stat().st_size,
        "image_download_sha256": sha256(packed),
        "release_date": date.today().isoformat(),
        "init_format": init_format,
        "devices": list(BOARDS),
    }
    return {"imager": {"devices": boards}, "os_list": [image]}


def write(unpacked: Path, packed: Path, init_format: str) -> None:
    icon = shutil.copyfile(PROJECT / "appliance/web/static/icon.svg", packed.with_name("pulsebox.svg"))
    text = json.dumps(manifest(unpacked, packed, icon, init_format), indent=2)
    packed.with_name("pulsebox.json").write_text(f"{text}\n", "utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]), Path(sys.argv[2]).resolve(), sys.argv[3])
