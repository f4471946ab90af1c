"""What can be asked of install.sh without installing. The rest is `run`, beside this file."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
NOBODY = 65534


@pytest.fixture(scope="module")
def install():
    """Runs a copy of the script, never as root, so that no mistake in it can change this machine."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        script = shutil.copy(PROJECT / "install.sh", folder)
        for name in ("appliance", "systemd", "pyproject.toml", "constraints.txt", "README.md", "LICENSE"):
            Path(folder, name).touch()
        user = NOBODY if os.geteuid() == 0 else None
        yield lambda *options: subprocess.run(
            ["bash", script, *options], user=user, cwd=folder, capture_output=True, text=True, check=False
        )


def test_the_scripts_are_clean_under_shellcheck(tool):
    subprocess.run(
        [tool("shellcheck"), "-x", "install.sh", "tests/install/run", "tests/install/steps"],
        cwd=PROJECT,
        check=True,
    )


def test_a_dry_run_needs_no_root_and_lists_the_steps(install):
    result = install("--dry-run", "--i2c")
    assert result.returncode == 0
    assert "apt-get install" in result.stdout
    assert "Enabling i2c" in result.stdout


def test_data_is_removed_only_by_purge(install):
    assert "rm -rf /var/lib/pulsebox" not in install("--uninstall", "--dry-run").stdout
    assert "rm -rf /var/lib/pulsebox" in install("--uninstall", "--purge", "--dry-run").stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [([], "needs root"), (["--purge"], "only with --uninstall"), (["--spy"], "--spy: no such option")],
)
def test_a_mistake_gets_one_line(install, options, words):
    result = install(*options)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert words in result.stderr


def test_the_unit_is_hardened(tool):
    unit = PROJECT / "systemd/pulsebox.service"
    subprocess.run(
        [tool("systemd-analyze"), "security", "--offline=true", "--threshold=40", unit], check=True
    )
