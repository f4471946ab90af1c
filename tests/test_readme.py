from pathlib import Path

import pytest

from tests.real_people import GROUPS, figures, scored_seconds, traces

ROOT = Path(__file__).parents[1]
ROWS = ("| Uncompressed", "| Compressed, at rest", "| Compressed, moving")


@pytest.mark.parametrize(("group", "row"), list(zip(GROUPS, ROWS, strict=True)))
def test_the_figures_on_real_people_are_those_that_the_code_gives(shared, group, row):
    seconds = [second for trace in traces(shared, group) for second in scored_seconds(*trace).values()]
    shown, rmse, wrong = figures(seconds)
    for page in ("README.md", "docs/accuracy.md"):
        line = next(line for line in (ROOT / page).read_text().splitlines() if line.startswith(row))
        stated = [float(cell.strip(" %bpm")) for cell in line.split("|")[-4:-1]]
        # Another processor's rounding can move a second or two across the gate.
        assert stated[0] == pytest.approx(100 * shown, abs=2)
        assert stated[1:] == pytest.approx([rmse, 100 * wrong], abs=0.1)
