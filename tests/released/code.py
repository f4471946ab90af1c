"""The code of release 0.1, taken from the repository's history."""

import os
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
RELEASE = "47564d5c66a61d7e7d79b96a5cb706dc201cc2f9"


def unpack(git, folder):
    """Without that commit the test skips, or under CI fails, and says how to get it."""
    # Named outright, git neither looks in the folders above nor minds who owns the clone.
    command = [git, f"--git-dir={PROJECT / '.git'}", "archive", RELEASE, "appliance", "tests"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"needs the code of release 0.1, commit {RELEASE[:7]}, which this copy lacks. "
            "In a shallow clone, run `git fetch --unshallow`. "
            f"Git said: {archive.stderr.decode(errors='replace').strip()}"
        )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder
