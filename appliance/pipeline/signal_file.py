"""What `pulsebox record` saves: everything that a `Reader` is given, which has no picture in it.

The file is JSON Lines in gzip: a header, then a line for each frame and one for each second. Arrays keep
their own type and every bit, so a replay does the very arithmetic that the box did.
docs/recordings.md describes it.
"""

import base64
import gzip
import json
import math
import zlib
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from appliance.errors import PulseboxError
from appliance.migration import Format
from appliance.pipeline.options import Options
from appliance.pipeline.reader import Reader
from appliance.readings import Flow, Presence, Reading, Sample, Status
from appliance.sources.recordings.limits import MAX_FPS
from appliance.sources.recordings.local import SIGNAL_FORMAT, unreadable
from appliance.vision.glimpse import Glimpse, Sight

FORMAT: Format[dict[str, Any]] = Format("Recording")  # a step upgrades one line; the file is left as it is
SECOND = b'{"second"'  # how the line that ends a second starts

_LONGEST_LINE = 1 << 20  # a frame's is under a fiftieth of this
_ARRAY_TYPES = ("<f4", "<f8", "|b1")
_DAMAGE = (gzip.BadGzipFile, zlib.error, ValueError, TypeError, LookupError, AttributeError, RecursionError)


def header_line(*, release: str, began: str, simulated: bool) -> bytes:
    about = {"release": release, "began": began, "simulated": simulated}
    return _line({"format": SIGNAL_FORMAT, "format_version": FORMAT.version, **about})


def glimpse_line(glimpse: Glimpse) -> bytes:
    return _line(glimpse._asdict())


def second_line(sight: Sight | None, reading: Reading) -> bytes:
    """`sight` is None for a second without a picture."""
    return _line({"second": reading.t, "sight": sight and sight._asdict(), "shown": _shown(reading)})


def _shown(reading: Reading) -> dict[str, object]:
    return {"status": reading.status, "pulse_bpm": reading.pulse_bpm, "breathing_bpm": reading.breathing_bpm}


def _line(fields: dict[str, object]) -> bytes:
    return f"{json.dumps(fields, default=_plain, separators=(',', ':'))}\n".encode()


def _plain(value: Sample | Flow | np.ndarray[Any, Any] | np.generic) -> object:
    if isinstance(value, np.ndarray):
        return {
            "type": value.dtype.str,
            "shape": value.shape,
            "bytes": base64.b64encode(value.tobytes()).decode(),
        }
    return value.item() if isinstance(value, np.generic) else vars(value)


def _with_arrays(fields: dict[str, Any]) -> Any:
    if "bytes" not in fields:
        return fields
    if fields["type"] not in _ARRAY_TYPES:
        raise ValueError(fields["type"])
    return np.frombuffer(bytearray(base64.b64decode(fields["bytes"])), fields["type"]).reshape(
        fields["shape"]
    )


class SignalFile:
    """To be iterated once, for its readings. At damage it raises, having yielded those before."""

    duration_s: float | None = None  # known only at its end

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warning = ""
        self._seconds = self._differing = 0
        self._cut_off = False
        self._lines = self._read_lines()
        header = next(self._lines, {})
        self._release, self.began = str(header.get("release")), str(header.get("began"))
        self.simulated = bool(header.get("simulated"))
        self._version: int = header.get("format_version", 0)
        if not isinstance(self._version, int) or not 1 <= self._version <= FORMAT.version:
            self.close()
            if isinstance(self._version, int) and self._version > FORMAT.version:
                raise PulseboxError(
                    f"{path}: a later Pulsebox, {self._release}, recorded it. Upgrade this one."
                )
            raise self._damaged()

    def close(self) -> None:
        self._lines.close()

    def __iter__(self) -> Iterator[Reading]:
        reader, first_t, last_s = Reader(Options()), None, -math.inf
        for line in self._lines:
            try:
                line = FORMAT.upgraded(line, self._version)
                if "second" not in line:
                    glimpse = _glimpse(line)
                    if not last_s < glimpse.t_s < math.inf:
                        raise ValueError("time must rise")
                    last_s = glimpse.t_s
                    reader.take(glimpse)
                    continue
                first_t = line["second"] - 1 if first_t is None else first_t
                if line["second"] != first_t + self._seconds + 1:
                    raise ValueError("a second is missing")
                reading = _reading(reader, line)
                self._differing += _shown(reading) != line["shown"]
            except _DAMAGE as error:
                raise self._damaged() from error
            self._seconds += 1
            yield _earlier(reading, first_t)
        self.warning = self._warning()

    def _read_lines(self) -> Generator[dict[str, Any], None, None]:
        try:
            with gzip.open(self.path) as file:
                for line in _checked_lines(file):
                    yield dict(json.loads(line, object_hook=_with_arrays))
        except EOFError:
            self._cut_off = True
        except _DAMAGE as error:
            raise self._damaged() from error
        except OSError as error:
            raise unreadable(self.path, error) from error

    def _damaged(self) -> PulseboxError:
        return PulseboxError(f"{self.path}: it is damaged after {self._seconds} s. Copy or record it again.")

    def _warning(self) -> str:
        causes = {
            "It is of the demo, and so is simulated.": self.simulated,
            f"It is cut off after {self._seconds} s.": self._cut_off,
            f"{self._differing} of these readings differ from those of Pulsebox {self._release}, which "
            "recorded it.": self._differing,
        }
        said = " ".join(words for words, holds in causes.items() if holds)
        return f"{self.path}: {said}" if said else ""


def _checked_lines(file: gzip.GzipFile) -> Iterator[bytes]:
    """Each second is a gzip member, whose checksum is tested only on reading past it."""
    held: list[bytes] = []
    while line := file.readline(_LONGEST_LINE):
        held.append(line)
        if line.startswith(SECOND) or len(held) > MAX_FPS:
            try:
                file.peek(1)
            except EOFError:
                yield from held
                raise
            yield from held
            held = []
    yield from held


def _glimpse(line: dict[str, Any]) -> Glimpse:
    sample, flow = line["sample"], line["flow"]
    sample = sample and Sample(**sample | {"motion": tuple(sample["motion"])})
    return Glimpse(**line)._replace(sample=sample, flow=flow and Flow(**flow))


def _reading(reader: Reader, line: dict[str, Any]) -> Reading:
    if (sight := line["sight"]) is None:
        status = Status(line["shown"]["status"])
        if status is Status.MEASURING:
            raise ValueError("a pulse needs a picture")
        return reader.without_picture(line["second"], status)
    trouble, presence = sight["trouble"], sight["presence"]
    named = {"trouble": trouble and Status(trouble), "presence": presence and Presence(presence)}
    return reader.reading(line["second"], Sight(**sight | named))


def _earlier(reading: Reading, by_s: int) -> Reading:
    """The box's clock had been running for a while, and a recording's starts at zero."""
    waves = reading.waves
    waves = replace(waves, start_s=waves.start_s - by_s, beats_s=tuple(s - by_s for s in waves.beats_s))
    new_beats_s = tuple(s - by_s for s in reading.new_beats_s)
    return replace(reading, t=reading.t - by_s, waves=waves, new_beats_s=new_beats_s)
