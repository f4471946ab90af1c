"""The readings of a file of any kind: a video, a colour trace, or what `pulsebox record` saved."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

from appliance.errors import PulseboxError
from appliance.pipeline.core import replay
from appliance.pipeline.options import Options
from appliance.readings import Reading
from appliance.sources.recordings.local import is_signal_file, read_head
from appliance.sources.recordings.recording import Recording, read_recording

if TYPE_CHECKING:
    from appliance.pipeline.signal_file import SignalFile


class Playback:
    """To be iterated once. It ends where the file is broken, and then has a `fault`."""

    def __init__(self, path: Path, options: Options) -> None:
        self._file: SignalFile | Recording
        self.began = ""  # the date and time, if the file says
        self.fault: PulseboxError | None = None
        if is_signal_file(read_head(path)):
            from appliance.pipeline import signal_file  # a video starts sooner without it

            _refuse_what_needs_pictures(path, options)
            self._file = signals = signal_file.SignalFile(path)
            self._readings, self.began = iter(signals), signals.began
        else:
            self._file = recording = read_recording(path)
            self._readings = replay(recording, options)
        self.duration_s = self._file.duration_s

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __iter__(self) -> Iterator[Reading]:
        try:
            yield from self._readings
        except PulseboxError as error:
            self.fault = error

    @property
    def warning(self) -> str:
        return self._file.warning


def _refuse_what_needs_pictures(path: Path, options: Options) -> None:
    for flag in ("method", "region", "bed"):
        if getattr(options, flag) != getattr(Options, flag):
            raise PulseboxError(
                f"{path}: pulsebox record saves no picture, which --{flag} needs. Leave it out."
            )
