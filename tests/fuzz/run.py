"""Fuzz one parser: `python -m tests.fuzz.run TARGET [SECONDS]`. Needs `pip install atheris`.

An input that fails is printed and saved in the system's temporary folder. Add it to test_targets.py.
"""

import sys
import tempfile
from pathlib import Path

import atheris


def main(name="", seconds="600"):
    with atheris.instrument_imports(include=["appliance", "tomllib"]):
        from tests.fuzz.targets import SEEDS, TARGETS
    if name not in TARGETS:
        sys.exit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
    target = TARGETS[name]
    folder = Path(tempfile.mkdtemp(prefix=f"pulsebox-fuzz-{name}-"))
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[target]):
        (corpus / str(number)).write_bytes(seed)
    flags = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=60", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], *flags, str(corpus)], lambda data: target(data, folder))
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
