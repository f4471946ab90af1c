import re

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.daemon.bench import Stage, Timings
from tests.daemon.running import SMALL, flags


def test_bench_times_every_stage_and_writes_nothing(tmp_path):
    result = CliRunner().invoke(
        main, ["bench", "--state-dir", str(tmp_path), "--seconds", "10", *flags(SMALL)]
    )
    assert result.exit_code == 0, result.output
    assert "320x240 at 15 fps, Viola-Jones" in result.output
    times_ms = [float(re.search(rf"{name} +([\d.]+)", result.output)[1]) for name in [*Stage, "In all"]]
    assert min(times_ms) > 0
    assert sum(times_ms[:-1]) == pytest.approx(times_ms[-1], abs=0.03)
    assert re.search(r"can hold \d+ fps(.|\n)*\d+ MiB", result.output)
    assert "not read" not in result.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("others", "most_fps"), [(0.1, 90), (0.3, 0)])
def test_the_frame_rate_is_what_half_a_core_leaves_room_for(others, most_fps):
    shares = dict.fromkeys(Stage, others) | {Stage.FRAMES: 0.1}
    assert Timings(shares, 0, 30, None).most_fps == pytest.approx(most_fps)
