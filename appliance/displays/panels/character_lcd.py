"""What all character LCDs share: only the cells that changed are written."""

from abc import abstractmethod

import numpy as np

from appliance.displays.layouts import characters
from appliance.displays.panels import Panel
from appliance.displays.regions import runs
from appliance.displays.screen import Screen

ROW_ADDRESSES = (0x00, 0x40, 0x14, 0x54)  # in an HD44780, which every one of them holds
MOVE = 0x80  # its command, with the address added


class CharacterLcd(Panel):
    @abstractmethod
    def write(self, column: int, row: int, text: str) -> None:
        """Characters 0 to 7 of `text` are the custom ones."""

    def wake(self) -> None:
        self._shown: list[str] = []

    def draw(self, screen: Screen) -> None:
        lines = characters.layout(screen, *self.settings.dimensions)
        for row, line in enumerate(lines):
            changed = [not self._shown or cell != self._shown[row][at] for at, cell in enumerate(line)]
            for start, stop in runs(np.array(changed), bridging=2):  # a move costs at least two cells
                self.write(start, row, line[start:stop])
        self._shown = lines
