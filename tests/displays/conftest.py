import os
import select
import tty

import pytest


@pytest.fixture(autouse=True)
def _retry_quickly(quick_retries):
    pass


class Cable:
    """A pty. `device` is the box's end."""

    def __init__(self):
        self.far, self.near = os.openpty()
        tty.setraw(self.near)
        self.device = os.ttyname(self.near)

    def read(self):
        """All that the box has written so far. The mark proves that it has come through."""
        os.write(self.near, b"<end>")
        data = b""
        while not data.endswith(b"<end>"):
            assert select.select([self.far], [], [], 60)[0]
            data += os.read(self.far, 65536)
        return data.removesuffix(b"<end>")

    def answer(self, data):
        os.write(self.far, data)
        assert select.select([self.near], [], [], 60)[0]


@pytest.fixture
def cable():
    cable = Cable()
    yield cable
    os.close(cable.far)
    os.close(cable.near)
