import subprocess
import sys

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
