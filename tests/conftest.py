import os
import shutil
from pathlib import Path

import cv2
import pytest
from hypothesis import settings

# Property tests are seeded and quick, and never judged by time.
settings.register_profile("pulsebox", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("pulsebox")
cv2.setNumThreads(1)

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
