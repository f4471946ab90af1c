"""A file in place of a panel, for trying the box without hardware."""

import errno
import os
from pathlib import Path

from PIL import Image

from appliance.displays.canvas import Canvas
from appliance.displays.panels import Panel
from appliance.displays.panels.png_encoder import PngEncoder
from appliance.displays.screen import Screen
from appliance.readings import Box, Pixels
from appliance.storage import replacing


class PngFile(Panel):
    def open(self) -> None:
        self._path = Path(self.device).expanduser()
        if self._path.exists() and not self._path.is_file():  # as root, we would replace even /dev/null
            raise self.fault("it is not an ordinary file", "Set display.path to a file's name.")
        if not os.access(self._path.parent.resolve(strict=True), os.W_OK):
            raise PermissionError(errno.EACCES, "the folder is not writable")
        self._canvas = Canvas(*self.settings.dimensions, self.settings.rotation)
        self._encoder = PngEncoder(*self.settings.dimensions)

    def wake(self) -> None:
        self._canvas.touch()

    def draw(self, screen: Screen) -> None:
        if changed := self._canvas.draw(screen):
            self._write(self._canvas.pixels, changed)

    def blank(self) -> None:
        try:
            self._write(self._canvas.pixels * 0, [Box(0, 0, *self.settings.dimensions)])
        except OSError:  # on a full disk, no picture is better than an old number
            self._path.unlink(missing_ok=True)
            raise

    def _write(self, pixels: Pixels, changed: list[Box]) -> None:
        with replacing(self._path, mode=0o600, durable=False) as draft:  # it may show the sign-in code
            if self._canvas.mono:
                Image.fromarray(pixels[..., 0] > 0).save(draft, "PNG", compress_level=1)
            else:
                draft.write_bytes(self._encoder.encode(pixels, changed))
