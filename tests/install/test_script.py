"""What can be asked of install.sh without installing. The rest is `run`, beside this file."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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


@pytest.mark.parametrize("name", ["pulsebox", "pulsebox-station"])
def test_the_unit_is_hardened(tool, name):
    unit = PROJECT / f"systemd/{name}.service"
    subprocess.run(
        [tool("systemd-analyze"), "security", "--offline=true", "--threshold=40", unit], check=True
    )


def sourced(command, **environment):
    """What a function of install.sh prints."""
    return subprocess.run(
        ["bash", "-c", f"source {PROJECT}/install.sh; {command}"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    ).stdout


def needed_by(requirements):
    for requirement in map(Requirement, requirements):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            yield canonicalize_name(requirement.name)
            yield from needed_by(metadata.requires(requirement.name) or [])


@pytest.mark.parametrize("numpy", ["1.24.2", "2.2.4"])
def test_every_package_of_the_box_has_exactly_one_version(numpy):
    pins = [line.split("==") for line in sourced(f"constraints_for {numpy}").splitlines()]
    names = [canonicalize_name(name) for name, _ in pins]
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    assert set(needed_by(project["dependencies"])) - set(names) == set()
    assert len(names) == len(set(names))
    assert ["numpy", numpy] in pins


@pytest.mark.parametrize("options", [["/dev/ttyUSB0"], ["--uninstall", "--purge"]])
def test_the_station_touches_nothing_of_a_box(install, options):
    said = install("--station", "--dry-run", *options).stdout
    assert "/etc/systemd/system/pulsebox-station.service" in said
    assert not re.search(r"pulsebox(?!-station)|YuNet", said)


def test_the_station_s_options_are_replaced_and_its_password_kept(tmp_path):
    path = tmp_path / "options"
    path.write_text('PULSEBOX_MQTT_PASSWORD=secret\nLISTEN="old"\n')
    (tmp_path / "venv").symlink_to(sys.prefix)
    write = f"STATION_OPTIONS={path} release={tmp_path}; write_station_options"
    sourced(f"read_options --station /dev/ttyUSB0 --expect 'Bed 4'; {write}")
    with pytest.raises(subprocess.CalledProcessError):
        sourced(f"read_options --station --mqt broker; {write}")
    assert path.read_text() == "PULSEBOX_MQTT_PASSWORD=secret\nLISTEN=\"'/dev/ttyUSB0' '--expect' 'Bed 4'\"\n"
    assert path.stat().st_mode & 0o077 == 0


def test_an_image_gets_the_service_enabled_and_not_started(install):
    said = install("--dry-run", "--image").stdout
    assert "starts at the next boot" in said
    assert "Starting" not in said


@pytest.fixture
def boot(tmp_path):
    (tmp_path / "config.txt").write_text("dtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1")
    (tmp_path / "cmdline.txt").write_text("console=serial0,115200 console=tty1 rootwait\n")
    return tmp_path


def lines_for(board, boot):
    """The lines of config.txt that this board obeys."""
    section, lines = "[all]", []
    for line in (boot / "config.txt").read_text().splitlines():
        if line.startswith("["):
            section = line
        elif section in ("[all]", f"[{board}]") and not line.startswith("#"):
            lines.append(line)
    return lines


def test_serial_gives_each_board_the_port_that_the_guide_names(boot):
    twice = f"STATE={boot}; enable_serial; enable_spi; enable_serial; echo $serial_port"
    port = sourced(twice, PULSEBOX_BOOT_DIR=str(boot)).strip()
    guide = (PROJECT / "hw/boards.md").read_text()
    assert f"the port is `{port}` on every board" in guide
    older = ["enable_uart=1", "dtoverlay=disable-bt"]
    for board, own in {"pi02": older, "pi3": older, "pi4": older, "pi5": ["dtoverlay=uart0-pi5"]}.items():
        lines = [line for line in lines_for(board, boot) if line != "dtoverlay="]
        assert lines == ["dtoverlay=vc4-kms-v3d", "dtparam=spi=on", *own]
        assert "\n".join(own) in guide
    assert "otg_mode=1" in lines_for("cm4", boot)
    assert (boot / "cmdline.txt").read_text() == "console=tty1 rootwait\n"


def test_a_box_that_uses_the_mini_uart_keeps_it(boot):
    (boot / "settings.toml").write_text('[serial]\nport = "/dev/ttyS0"\n')
    port = sourced(f"STATE={boot}; enable_serial; echo $serial_port", PULSEBOX_BOOT_DIR=str(boot))
    assert port == "/dev/ttyS0\n"
    assert lines_for("pi4", boot)[-1] == "enable_uart=1"
