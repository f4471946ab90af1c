import subprocess
from pathlib import Path

import pytest

ENCLOSURE = Path(__file__).parents[2] / "hw" / "enclosure.scad"


@pytest.fixture
def render(tool, tmp_path):
    def render(**parameters):
        defined = [f'-D{name}="{value}"' for name, value in parameters.items()]
        command = [tool("openscad"), "--hardwarnings", "-o", tmp_path / "out.stl", *defined, ENCLOSURE]
        return subprocess.run(command, capture_output=True, text=True)

    return render


@pytest.mark.parametrize(
    "parameters", [{"part": "shell"}, {"part": "front", "board": "zero", "screen": "lcd_1602"}], ids=str
)
def test_each_part_renders_as_one_solid(render, parameters):
    done = render(**parameters)
    report = " ".join(done.stderr.split())
    assert done.returncode == 0, report
    assert "Simple: yes" in report and "Volumes: 2" in report  # the part, and the space around it


def test_an_unknown_screen_is_named(render):
    assert "Unknown screen: crt" in render(screen="crt").stderr
