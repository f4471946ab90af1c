"""The two folder layouts of the UBFC-rPPG data set (Bobbia et al., 2017): a video and its oximeter's log."""

import re
from pathlib import Path

from appliance.errors import PulseboxError
from appliance.sources.recordings.table import Rows

LOG_BY_ROWS = "gtdump.xmp"  # DATASET_1: a row of milliseconds, pulse rate, SpO2 and wave for each sample
LOG_BY_LINES = "ground_truth.txt"  # DATASET_2: one line each for the wave, the pulse rate and seconds
LOG_NAMES = (LOG_BY_ROWS, LOG_BY_LINES)
ROW_HEADER = ["time (ms)", "pulse", "SpO2", "wave"]

_MAX_DEPTH = 2  # the data set, DATASET_2, subject1


def find_logs(folder: Path) -> list[Path]:
    """The log of each subject in or below `folder`, with subject2 before subject10."""
    logs = {
        log.parent: log
        for depth in range(_MAX_DEPTH + 1)
        for name in LOG_NAMES
        for log in folder.glob("*/" * depth + name)
    }
    if not logs:
        raise PulseboxError(
            f"{folder}: there is no {LOG_BY_LINES} or {LOG_BY_ROWS} in it or in its subjects' folders. "
            "Name a UBFC-rPPG folder, or a recording and its reference."
        )
    return sorted(logs.values(), key=lambda log: re.sub(r"\d+", lambda digits: digits[0].zfill(9), str(log)))


def video_beside(log: Path) -> Path:
    """`vid.avi`, or what it became when it was converted or downloaded in parts."""
    usual = log.with_name("vid.avi")
    others = list(log.parent.glob("vid*.*"))
    return others[0] if len(others) == 1 else usual


def by_lines(path: Path, lines: list[list[str]]) -> Rows:
    if len(lines) != 3 or len(lines[1]) != len(lines[2]):
        raise PulseboxError(f"{path}: it needs three lines of equal length: wave, pulse rate and seconds.")
    wave = lines[0] if len(lines[0]) == len(lines[2]) else [""] * len(lines[2])
    return Rows(["wave", "pulse", "time (s)"], list(zip(wave, *lines[1:], strict=True)), "entry")
