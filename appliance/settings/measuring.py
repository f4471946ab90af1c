"""Settings of the measuring pipeline."""

from appliance.readings import MethodName, RegionName
from appliance.settings.section import Section, setting


class Measuring(Section):
    """How the pulse is found."""

    method: MethodName = setting(
        "adaptive", "The pulse method. A paper's method is marked unverified unless adaptive agrees with it."
    )
    region: RegionName = setting(
        "face", "What to measure: a face, bare skin such as a wrist, or the whole frame."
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
