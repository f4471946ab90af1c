"""What a pipeline is asked to do. Apart from the settings, whose import would slow `analyze` down."""

from dataclasses import dataclass
from pathlib import Path

from appliance.readings import MethodName, RegionName


@dataclass(frozen=True)
class Options:
    """All but the last two are the `measuring` settings, under the same names."""

    method: MethodName = "adaptive"
    region: RegionName = "face"
    face_model: Path | None = None
    printed_clock: bool = False
    skin_only: bool = False
    bed: str = ""  # as `Bed.parse` reads it
    kiosk: bool = False  # from `mode`: people come one after another, and nobody is watched without a face
    waves: bool = True  # false saves the work of shaping them where nothing will draw them
