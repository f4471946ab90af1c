"""What looking hands on to measuring: one `Glimpse` a frame, and one `Sight` a second."""

from typing import NamedTuple

from appliance.readings import Flow, Presence, Sample, Status


class Glimpse(NamedTuple):
    t_s: float
    person: int | None
    face: int = 0  # changes when the skin may be another's, though the body is the same
    sample: Sample | None = None
    flow: Flow | None = None


class Sight(NamedTuple):
    trouble: Status | None  # what stands in the way of a pulse
    presence: Presence | None
    has_face: bool  # or the skin, where no face is asked for
