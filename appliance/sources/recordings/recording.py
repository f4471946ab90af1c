"""A recording of either kind, told apart by its content and not by its name."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from appliance.sources.recordings.local import read_head, text_encoding

if TYPE_CHECKING:
    from appliance.sources.recordings.trace import TraceFile
    from appliance.sources.recordings.video import VideoFile

Recording: TypeAlias = "VideoFile | TraceFile"


def read_recording(path: Path) -> Recording:
    """Open a video or a colour trace, for use in a `with` block."""
    # Each reader is slow to load, and only one is needed.
    if text_encoding(read_head(path)):
        from appliance.sources.recordings.trace import TraceFile

        return TraceFile(path)
    from appliance.sources.recordings.video import VideoFile

    return VideoFile(path)
