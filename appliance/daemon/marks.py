"""What the bedside must remember through a restart, as one empty file for each thing that is true."""

from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from appliance.care.bedside import Memory


class Marks:
    def __init__(self, state_dir: Path) -> None:
        self._paths = {field.name: state_dir / field.name for field in fields(Memory)}

    def read(self) -> Memory:
        return Memory(**{name: path.exists() for name, path in self._paths.items()})

    def write(self, memory: Memory) -> None:
        with suppress(OSError):  # tried again in a second; the history reports a bad disk
            for name, path in self._paths.items():
                if getattr(memory, name) != path.exists():
                    (path.touch if getattr(memory, name) else path.unlink)()
