import os
import shutil
import signal
from pathlib import Path

import cv2
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin
from hypothesis import settings
from threadpoolctl import threadpool_limits

from appliance.hardware import peripheral
from tests.released.code import unpack

# Property tests are seeded and quick, and never judged by time.
settings.register_profile("pulsebox", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("pulsebox")
# As in the box. A second BLAS thread only spins, and a soak would count that as time spent on frames.
threadpool_limits(1)
cv2.setNumThreads(1)
# A shell's background job ignores Ctrl-C, and so would every command that the tests start and then interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and the YuNet file, which are not ours to distribute."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real recordings in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def tool():
    """Finds a program by name. A missing one skips the test, but under CI fails it."""

    def find(name):
        path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def released(tool, tmp_path_factory):
    """A folder with the `appliance` and the `tests` of release 0.1."""
    return unpack(tool("git"), tmp_path_factory.mktemp("released"))


@pytest.fixture
def pins(monkeypatch):
    """GPIO pins that record what is done to them."""
    factory = MockFactory(pin_class=MockPWMPin)
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory
    factory.reset()


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setattr(peripheral, "RETRY_S", 0.02)
