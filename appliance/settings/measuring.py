"""Settings of the measuring pipeline."""

from pydantic import field_validator

from appliance.readings import Bed, MethodName, RegionName
from appliance.settings.section import Section, setting


class Measuring(Section):
    """How the pulse is found."""

    method: MethodName = setting(
        "adaptive", "The pulse method. A paper's method is marked unverified unless adaptive agrees with it."
    )
    region: RegionName = setting(
        "face", "What to measure: a face, bare skin such as a wrist, or the whole frame."
    )
    bed: str = setting(
        "",
        "Where the bed is in the picture: left, top, width and height from 0 to 1, such as 0.1,0.2,0.8,0.7. "
        "Breathing is then measured there without a face, and whatever is outside is ignored.",
    )
    face_model: str = setting(
        "",
        "A YuNet model file. Empty takes the one in the state folder, or Viola-Jones if there is none.",
        file_only=True,
    )
    printed_clock: bool = setting(
        False, "For count: call 7 frames a second, as the paper does. This reads 6.7% low."
    )
    skin_only: bool = setting(False, "For threshold: look only at pixels of skin colour, chosen in HSV.")

    @field_validator("bed")
    @classmethod
    def _lies_in_the_picture(cls, bed: str) -> str:
        Bed.parse(bed)
        return bed.strip()
