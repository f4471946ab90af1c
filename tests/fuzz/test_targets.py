"""The fuzzers' checks, run without a fuzzer."""

import pytest

from tests.fuzz import targets
from tests.fuzz.targets import SEEDS, TARGETS

FINDINGS = {
    targets.station_lines: [SEEDS[targets.station_lines][0].replace(b"alarm", b"a\0larm")],
}


@pytest.mark.parametrize("target", TARGETS.values())
def test_a_parser_keeps_its_promises_on_seeds_and_past_findings(target, tmp_path):
    for data in (b"", *SEEDS[target], *FINDINGS.get(target, ())):
        target(data, tmp_path)
