import gc
import subprocess
import sys
import weakref
from typing import get_args

import pytest

from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from appliance.readings import MethodName
from tests.scenes import film

HOLES = """
from pathlib import Path
from appliance.daemon.memory import give_back

def resident_pages():
    return int(Path("/proc/self/statm").read_text().split()[1])

kept = [bytearray(b"x" * 50_000) for _ in range(400)][9::10]
before = resident_pages()
give_back()
assert resident_pages() < 0.7 * before
"""


def test_memory_that_was_freed_between_blocks_in_use_goes_back():
    subprocess.run([sys.executable, "-c", HOLES], check=True)


@pytest.mark.parametrize("method", get_args(MethodName))
def test_a_pipeline_that_is_dropped_lets_go_of_its_detector_without_the_garbage_collector(method):
    pipeline = Pipeline(Options(method=method))
    detector = weakref.ref(pipeline._detector)
    for frame in film(seconds=3):
        pipeline.feed(frame)
    assert pipeline.subject
    gc.disable()
    try:
        del pipeline
        assert detector() is None
    finally:
        gc.enable()
